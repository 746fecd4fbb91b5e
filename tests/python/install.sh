#!/usr/bin/env bash
# Installs the Python package from a clone, from a wheel and from a git URL, and runs a program with
# each after the sources have gone.
set -euo pipefail

checkout=$(realpath "$(dirname "$0")/../..")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# A repository of the files as they are now, committed or not.
mkdir clone
tar -C "$checkout" --exclude='./build*' --exclude=.git --exclude=__pycache__ -c . | tar -C clone -x
git -C clone init --quiet
git -C clone add --all
git -C clone -c user.name=test -c user.email=test@localhost commit --quiet --message test

python3 -m venv tools
pip() {
    tools/bin/pip --quiet --disable-pip-version-check --no-cache-dir "$@"
}

# The first two share one build with the default settings. The third needs no optimisation.
pip install --target from-clone --config-settings build-dir="$work/objects" ./clone
pip wheel --wheel-dir wheels --config-settings build-dir="$work/objects" ./clone
pip install --target from-wheel wheels/limpet-*-cp310-abi3-*.whl
pip install --target from-git --config-settings cmake.build-type=None "git+file://$work/clone"
rm -rf clone objects

for origin in clone wheel git; do
    PYTHONPATH=from-$origin tools/bin/python - "$origin" <<'EOF'
import importlib.metadata, pathlib, sys
import limpet

package = pathlib.Path(limpet.__file__).parent
assert package.parent.name == f"from-{sys.argv[1]}", package
for name in ("py.typed", "_native.pyi", "spark/DefaultSource.java"):
    assert (package / name).exists(), name
assert importlib.metadata.version("limpet") == limpet.__version__

pathlib.Path("albums.csv").write_text("title,year\nNight Ferry,1990\nLow Tide,1991\n")
with limpet.connect(sys.argv[1]) as db:
    db.import_file("albums", "albums.csv", create=True, indexes="year")
    rows = db.execute("SELECT title FROM albums WHERE year = ?", (1990,)).fetchall()
assert rows == [("Night Ferry",)], rows
print(f"The Python package works from a {sys.argv[1]}.".replace("a git", "a git URL"))
EOF
done
