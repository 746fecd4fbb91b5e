#!/usr/bin/env bash
# Gets Limpet in each way that an application can, and builds and runs a program against it outside
# the checkout. Usage: run.sh BUILD_DIRECTORY, after building there.
set -euo pipefail
export LC_ALL=C

build=$(realpath "${1:?usage: run.sh BUILD_DIRECTORY}")
checkout=$(realpath "$(dirname "$0")/../..")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cp -r "$checkout/tests/packaging/." "$scratch"
cd "$scratch"
prefix=$scratch/prefix

fail() {
    echo "packaging: $*" >&2
    exit 1
}

# quietly COMMAND...: shows the output only of a failure.
quietly() {
    "$@" >output.log 2>&1 || fail "$* failed:"$'\n'"$(cat output.log)"
}

# check_program PATH shared|static: it is linked in that way, and finds its row.
check_program() {
    local linked=static
    [[ $(readelf -d "$1") != *'[liblimpet.so.1]'* ]] || linked=shared
    [[ $linked == "$2" ]] || fail "$1 is linked $linked"
    rm -rf database
    [[ $("$1" database) == 'found 1' ]] || fail "$1 gave a wrong answer"
}

# check_symbols LIST LIBRARY [NM OPTION]...
check_symbols() {
    nm --extern-only --defined-only "${@:2}" | awk 'NF == 3 { print $3 }' | sort |
        diff "$1" - || fail "$2 does not export what its headers declare"
}

# check_headers: limpet.h goes with symbols.txt and limpet(3), limpet_NAME.h with symbols_NAME.txt
# and limpet_NAME(3). Writes exports/LIBRARY, the functions that each library must export.
check_headers() {
    local header name list library
    mkdir exports
    for header in "$checkout"/api/include/*.h; do
        name=$(basename "$header" .h)
        list=symbols${name#limpet}.txt
        tr '\n' ' ' <"$header" | grep -oP '(?<!define )LIMPET_API [^;(]*\b\Klimpet_\w+(?=\()' | sort |
            diff "$list" - || fail "$name.h does not declare what tests/packaging/$list lists"
        grep -owFf "$list" "$checkout/docs/man/$name.3" | sort -u | diff "$list" - ||
            fail "$name(3) leaves out a function"
        library=limpet
        [[ ! -e $build/lib/lib$name.so ]] || library=$name
        touch "exports/$library"
        sort -o "exports/$library" "exports/$library" "$list"
    done
}

# check_library NAME: its symbols, and that a program which refers to all of them links and starts.
check_library() {
    local libraries flags
    libraries=$(pkg-config --variable=libdir "$1")
    check_symbols "exports/$1" "$libraries/lib$1.so.$(pkg-config --modversion "$1")" --dynamic
    check_symbols "exports/$1" "$libraries/lib$1.a"
    {
        (cd "$(pkg-config --variable=includedir "$1")" && printf '#include <%s>\n' limpet*.h)
        echo 'void (*functions[])(void) = {'
        sed 's/.*/(void (*)(void))&,/' "exports/$1"
        echo '}; int main(void) { return functions[0] == 0; }'
    } >"$1.c"
    read -ra flags < <(pkg-config --cflags --libs "$1")
    quietly "${CC:-cc}" -std=c99 -Wall -Wextra -Wpedantic -Werror "$1.c" -o functions "${flags[@]}"
    LD_LIBRARY_PATH=$libraries quietly ./functions
    quietly "${CXX:-c++}" -Wall -Wextra -Wpedantic -Werror -x c++ "$1.c" -o functions "${flags[@]}"
    read -ra flags < <(pkg-config --cflags --libs --static "$1")
    quietly "${CC:-cc}" -static "$1.c" -o functions "${flags[@]}"
    quietly ./functions
}

# check_tree PREFIX: the files of an installation, and both kinds of linking through pkg-config.
check_tree() {
    local -x PKG_CONFIG_PATH
    PKG_CONFIG_PATH=$(dirname "$(find "$1" -name limpet.pc)")
    local version libraries library flags program
    version=$(pkg-config --modversion limpet)
    libraries=$(pkg-config --variable=libdir limpet)

    for library in exports/*; do
        check_library "${library#exports/}"
    done
    [[ $("$1/bin/limpet" --version) == "limpet $version" ]] || fail "the versions differ"
    for program in "$1"/bin/*; do
        quietly "$program" --help
        [[ -f $1/share/man/man1/${program##*/}.1 ]] || fail "$program has no manual page"
    done

    read -ra flags < <(pkg-config --cflags --libs limpet)
    quietly "${CC:-cc}" -std=c99 -Wall -Wextra -Wpedantic -Werror program.c -o shared "${flags[@]}"
    LD_LIBRARY_PATH=$libraries check_program ./shared shared
    read -ra flags < <(pkg-config --cflags --libs --static limpet)
    quietly "${CC:-cc}" -static program.c -o static "${flags[@]}"
    check_program ./static static
}

# check_project DIRECTORY [CMAKE ARGUMENT]...
check_project() {
    quietly cmake -S "$1" -B "$1/build" "${@:2}"
    quietly cmake --build "$1/build" -j "$(nproc)"
    check_program "$1/build/shared" shared
    check_program "$1/build/static" static
}

echo "The headers and the manual"
check_headers

echo "An installation that has been moved: pkg-config, shared and static"
quietly cmake --install "$build" --prefix "$scratch/first"
mv first "$prefix"
check_tree "$prefix"

echo "The same through find_package, as C++"
check_project installed -DCMAKE_PREFIX_PATH="$prefix"

echo "The Debian package"
quietly cpack --config "$build/CPackConfig.cmake" -B "$scratch/package"
dpkg-deb --extract package/limpet_*.deb unpacked
check_tree "$scratch/unpacked/usr"
depends=$(dpkg-deb --field package/limpet_*.deb Depends)
for library in libc6 libedit libstemmer libunistring liburing libutf8proc libzstd libyajl zlib; do
    [[ $depends == *$library* ]] || fail "the package depends on $depends, without $library"
done

echo "FetchContent from a git URL"
# A repository of the files as they are now, so that uncommitted work is tested too.
mkdir repository
tar -C "$checkout" --exclude='./build*' --exclude=.git -c . | tar -C repository -x
git=(git -C repository -c user.name=test -c user.email= -c commit.gpgsign=false -c tag.gpgsign=false)
quietly "${git[@]}" init
quietly "${git[@]}" add .
quietly "${git[@]}" commit --no-verify -m Release
quietly "${git[@]}" tag release
check_project fetched -DREPOSITORY="file://$scratch/repository"
quietly cmake --install fetched/build --prefix "$scratch/parent"
[[ ! -e parent && ! -e fetched/build/compile_commands.json && ! -e fetched/build/CPackConfig.cmake ]] ||
    fail "Limpet added files of its own to the project that fetched it"

echo "All ways work."
