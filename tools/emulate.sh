#!/usr/bin/env bash
# Runs the core's self-check natively, on an x86-64 CPU without AVX2, and on aarch64.
# Needs Debian's qemu-user and g++-aarch64-linux-gnu.
set -euo pipefail
cd "$(dirname "$0")/.."

build() {
    cmake -S . -B "build/$1" -DCMAKE_BUILD_TYPE=Release -DCRANOPT_WERROR=ON "${@:2}" >/dev/null
    cmake --build "build/$1" --parallel 2 >/dev/null
}

build x86-64
build aarch64 -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
    -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++
set -x
build/x86-64/selfcheck
qemu-x86_64 -cpu Nehalem build/x86-64/selfcheck
qemu-x86_64 -cpu Nehalem .venv/bin/python -m cranopt --version
qemu-x86_64 -cpu Nehalem .venv/bin/python -m cranopt demo >/dev/null
qemu-aarch64 -L /usr/aarch64-linux-gnu build/aarch64/selfcheck
