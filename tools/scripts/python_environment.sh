#!/usr/bin/env bash
# Makes a virtual environment with the pinned packages, unless it has them already.
# Usage: python_environment.sh DIRECTORY REQUIREMENTS_FILE [PIP OPTION]...
set -euo pipefail

directory=${1:?usage: python_environment.sh DIRECTORY REQUIREMENTS_FILE [PIP OPTION]...}
requirements=$2
installed=$directory/installed-$(basename "$requirements")

if ! cmp -s "$requirements" "$installed"; then
    echo "Installing the Python packages of $requirements in $directory" >&2
    [[ -x $directory/bin/pip ]] || python3 -m venv "$directory"
    "$directory/bin/pip" install --quiet --disable-pip-version-check "${@:3}" -r "$requirements" >&2
    cp "$requirements" "$installed"
fi
