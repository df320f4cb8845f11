# Sourced by the other scripts. All that they say themselves goes to standard error.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
source "$root/scripts/system.sh"
conda=$(if in_conda; then echo "$CONDA_PREFIX"; fi)
# A build fits only the GNU Radio that it was made against.
build=${MAILMAN_BUILD:-$root/build${conda:+-conda-${conda##*/}}}

# Lets the sanitizer, package and wheel builds share compiled files.
export CCACHE_BASEDIR=$root CCACHE_NOHASHDIR=1

# configure FOLDER [CMAKE_ARGUMENT...]
configure() {
    local folder=$1 settings=(-G Ninja)
    shift
    if command -v ccache >/dev/null; then settings+=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache); fi
    if [ -n "$conda" ]; then
        settings+=(-DCMAKE_PREFIX_PATH="$conda" -DCMAKE_INSTALL_PREFIX="$conda")
        settings+=(-DCMAKE_INSTALL_LIBDIR=lib)
    fi
    quietly cmake -S "$root" -B "$folder" "${settings[@]}" "$@"
}

# Shows a command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1 </dev/null) || {
        echo "$output" >&2
        return 1
    }
}

# Each compiler can take a gigabyte, which a Raspberry Pi does not have four times over.
compile() {
    local jobs by_memory
    jobs=$(getconf _NPROCESSORS_ONLN)
    by_memory=$(awk '/^MemTotal/ { print int($2 / 1200000) + 1 }' /proc/meminfo 2>/dev/null || true)
    if [ "${by_memory:-$jobs}" -lt "$jobs" ]; then jobs=$by_memory; fi
    cmake --build "$@" --parallel "$jobs" </dev/null 2>&1 | show_progress >&2
}

# On a terminal one line follows the build, and in a log every tenth step shows. Errors always do.
show_progress() {
    local line steps=0 open=
    while IFS= read -r line; do
        if [[ $line == "ninja: no work"* || $line == "[0/"* || $line == "-- "* ]]; then
            continue
        elif [[ $line != "["[0-9\ ]* ]]; then
            printf '%s%s\n' "$open" "$line"
            open=
        elif [ -t 1 ]; then
            printf '\r\033[K%s] %.60s' "${line%%]*}" "${line##*[ /]}"
            open=$'\n'
        elif ((steps++ % 10 == 0)); then
            echo "${line%%]*}] ${line##*[ /]}"
        fi
    done
    printf '%s' "$open"
}

# Builds the module if anything has changed, and makes it importable by "$python".
use_build() {
    mkdir -p "$build"
    (
        if command -v flock >/dev/null; then flock 9; fi
        if [ ! -f "$build/build.ninja" ] || [ ! -s "$build/interpreter" ]; then
            need build
            find_python >"$build/interpreter"
            echo "Building gr-mailman in $build; the first time takes a minute or two." >&2
            configure "$build" -DPYTHON_EXECUTABLE="$(cat "$build/interpreter")"
        fi
        compile "$build"
    ) 9>"$build/lock"
    python=$(cat "$build/interpreter")
    local site
    site=$build/site/lib/python$("$python" -c 'import sys; print("%d.%d" % sys.version_info[:2])')
    export PYTHONPATH=$build/python:$site/site-packages${PYTHONPATH:+:$PYTHONPATH}
    need_modules numba scipy matplotlib tqdm soundfile
    export GRC_BLOCKS_PATH=$root/grc${GRC_BLOCKS_PATH:+:$GRC_BLOCKS_PATH}
}

# core_tests NAME RUNNER CMAKE_ARGUMENT...: builds the core alone in a folder of that name.
core_tests() {
    local folder=$build/$1 runner=$2
    echo "== $1"
    shift 2
    configure "$folder" -DMAILMAN_GNURADIO=OFF -DMAILMAN_TESTS=ON -DBUILD_SHARED_LIBS=OFF "$@"
    compile "$folder"
    $runner "$folder/tests/core/core_tests" --gtest_brief=1
}
