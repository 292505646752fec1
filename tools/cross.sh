#!/usr/bin/env bash
# Compiles and links the core and its self-check for Windows and macOS, with Zig's Clang.
# Nothing is run, and the Python bindings are left out, since they need that platform's Python.
set -euo pipefail
cd "$(dirname "$0")/.."

mkdir -p build/cross
export ZIG_GLOBAL_CACHE_DIR=$PWD/build/cross/cache
for target in x86_64-windows-gnu aarch64-macos x86_64-macos; do
    echo "== $target"
    folder=$PWD/build/cross/$target system=Darwin
    [[ $target != *windows* ]] || system=Windows
    mkdir -p "$folder"
    # CMake takes each tool as one program.
    for tool in "c++ -target $target" ar ranlib; do
        printf '#!/bin/sh\nexec "%s" -m ziglang %s "$@"\n' "$PWD/.venv/bin/python" "$tool" >"$folder/${tool%% *}"
        chmod +x "$folder/${tool%% *}"
    done
    cmake -S . -B "$folder" -DCMAKE_BUILD_TYPE=Release -DCRANOPT_WERROR=ON -DCMAKE_SYSTEM_NAME=$system \
        -DCMAKE_CXX_COMPILER="$folder/c++" -DCMAKE_AR="$folder/ar" -DCMAKE_RANLIB="$folder/ranlib" \
        -DCMAKE_DISABLE_PRECOMPILE_HEADERS=ON -DCMAKE_LINK_DEPENDS_USE_LINKER=OFF >/dev/null
    cmake --build "$folder" --parallel 2 >"$folder/log" 2>&1 || { cat "$folder/log"; exit 1; }
    ls "$folder"/selfcheck*
done
