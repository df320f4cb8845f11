# Sourced by the other scripts. All that they say themselves goes to standard error.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${MAILMAN_BUILD:-$root/build}

# Lets the sanitizer, package and wheel builds share compiled files.
export CCACHE_BASEDIR=$root CCACHE_NOHASHDIR=1

# Each line of scripts/packages.txt is a group, then its Debian packages.
packages_of() {
    local group
    for group in "$@"; do sed -n "s/^$group: //p" "$root/scripts/packages.txt"; done | xargs -n 1
}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

is_debian_12() {
    grep -qx 'ID=debian' /etc/os-release 2>/dev/null && grep -qx 'VERSION_ID="12"' /etc/os-release
}

# need GROUP...: installs what is missing on Debian 12, and lists the packages anywhere else.
need() {
    local wanted installed missing
    wanted=$(packages_of "$@" | sort -u)
    if ! is_debian_12; then
        echo "This is not Debian 12, so nothing is installed for you. You need the equivalents of:" >&2
        echo "$wanted" | xargs | fold -s -w 96 | sed 's/^/  /' >&2
        return
    fi
    installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' | sed -n 's/^installed //p')
    missing=$(comm -23 <(echo "$wanted") <(echo "$installed" | sort -u) | xargs)
    [ -n "$missing" ] || return 0
    echo "Installing with apt: $missing" >&2
    as_root apt-get update >&2
    # shellcheck disable=SC2086
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends $missing >&2
}

# The first python3 on PATH is often a pyenv or conda one that cannot see GNU Radio.
find_python() {
    local candidate
    for candidate in ${MAILMAN_PYTHON:-} /usr/bin/python3 $(type -ap python3); do
        if "$candidate" -c 'import gnuradio.gr' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "No Python here imports GNU Radio. Install it, or set MAILMAN_PYTHON." >&2
    return 1
}

# configure FOLDER [CMAKE_ARGUMENT...]
configure() {
    local folder=$1 launcher=()
    shift
    if command -v ccache >/dev/null; then launcher=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache); fi
    quietly cmake -S "$root" -B "$folder" -G Ninja "${launcher[@]}" "$@"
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
    quietly cmake --build "$@" --parallel "$jobs"
}

# Builds the module if anything has changed, and makes it importable by "$python".
use_build() {
    mkdir -p "$build"
    (
        if command -v flock >/dev/null; then flock 9; fi
        if [ ! -f "$build/build.ninja" ] || [ ! -s "$build/interpreter" ]; then
            need build
            find_python >"$build/interpreter"
            echo "Building gr-mailman in $build; the first time takes a few minutes." >&2
            configure "$build" -DPYTHON_EXECUTABLE="$(cat "$build/interpreter")"
        fi
        compile "$build"
    ) 9>"$build/lock"
    python=$(cat "$build/interpreter")
    export PYTHONPATH=$build/python:$build/site${PYTHONPATH:+:$PYTHONPATH}
    export GRC_BLOCKS_PATH=$root/grc${GRC_BLOCKS_PATH:+:$GRC_BLOCKS_PATH}
}
