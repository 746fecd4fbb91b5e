#!/usr/bin/env bash
# Runs the Python tests on the package in a build directory.
# Usage: run.sh BUILD_DIRECTORY [PYTEST ARGUMENT]...
set -euo pipefail

build=$(realpath "${1:?usage: run.sh BUILD_DIRECTORY [PYTEST ARGUMENT]...}")
cd "$(dirname "$0")/../.."
tools/scripts/python_environment.sh build-python tests/python/requirements.txt

# A sanitizer's runtime must be loaded before the interpreter, which frees little when it exits.
runtime=$(ldd "$build/python/limpet/_native.abi3.so" | awk '/libasan/ { print $3 }')
if [[ -n $runtime ]]; then
    LD_PRELOAD="$runtime $(c++ -print-file-name=libstdc++.so)"
    export LD_PRELOAD ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc
fi
PYTHONPATH=$build/python exec build-python/bin/python -m pytest tests/python \
    --quiet --capture=sys -p no:cacheprovider "${@:2}"
