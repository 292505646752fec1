#!/usr/bin/env bash
# Installs the package into clean environments outside the checkout, and runs the main job there.
# The wheel is built from the sdist. With "all", the sdist and the git URL are installed too.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_QUIET=1

rm -rf "$root/dist" "$root/wheelhouse"
python -m build --outdir "$root/dist" "$root" >"$scratch/log" 2>&1 || { cat "$scratch/log"; exit 1; }
auditwheel repair --wheel-dir "$root/wheelhouse" "$root"/dist/*.whl
cd "$scratch"

check() {
    echo "== $1"
    python -m venv "$1"
    "$1/bin/pip" install --no-compile "${@:2}"
    "$1/bin/cranopt" --version
    "$1/bin/cranopt" demo allocate >/dev/null
    "$1/bin/cranopt" enhance "$root/docs/data/gains.csv" --demand 2Mbps --priority screen=0.1
    # Only the required packages are here, so a report must say what it lacks.
    if "$1/bin/cranopt" demo --report out.html >/dev/null 2>refusal; then exit 1; fi
    grep 'pip install' refusal
}

python "$root/tools/requirements.py" oldest >oldest.txt
check wheel -r oldest.txt "$root"/wheelhouse/*.whl
wheel/bin/pip install --no-compile pytest hypothesis pytest-xdist
(cd "$root" && "$scratch/wheel/bin/python" -m pytest -q -n 2 tests/core \
    --ignore=tests/core/test_{threads,stress,known_answers,properties,steps,exact}.py)
if [ "${1:-}" = all ]; then
    check sdist "$root"/dist/*.tar.gz
    check git "git+file://$root"
fi
