# Finds GNU Radio's Python, and installs what is missing. Sourced by common.sh.

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

in_conda() {
    [ -n "${CONDA_PREFIX:-}" ] && "$CONDA_PREFIX/bin/python" -c 'import gnuradio.gr' 2>/dev/null
}

# The first python3 on PATH is often a pyenv one that cannot see GNU Radio.
find_python() {
    local candidate
    for candidate in ${MAILMAN_PYTHON:-} ${conda:+"$conda/bin/python"} /usr/bin/python3 \
        $(type -ap python3); do
        if "$candidate" -c 'import gnuradio.gr' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "No Python here imports GNU Radio. Install it, or set MAILMAN_PYTHON." >&2
    return 1
}

# Each line of scripts/packages.txt is a group, then its Debian packages.
packages_of() {
    local group
    for group in "$@"; do sed -n "s/^$group: //p" "$root/scripts/packages.txt"; done | xargs -n 1
}

is_installed() {
    [ "$(dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null | grep -cx installed)" != 0 ]
}

# The version that apt would install, without its epoch; empty if it has none.
candidate_of() {
    LC_ALL=C apt-cache policy "$1" | sed -n 's/^ *Candidate: \([0-9]*:\)\{0,1\}\([0-9].*\)/\2/p'
}

check_versions() {
    local package least found status=0
    while read -r package least; do
        found=$(candidate_of "$package")
        if ! dpkg --compare-versions "${found:-0}" ge "$least"; then
            echo "This system has ${found:-no} $package, and gr-mailman needs $least or newer." >&2
            status=1
        fi
    done <<'END'
gnuradio 3.10.5
libhwy-dev 1.0.3
python3-dev 3.10
cmake 3.18
END
    [ "$status" = 0 ] || echo "Use Debian 12, Ubuntu 24.04 or later, or a conda environment." >&2
    return "$status"
}

# Python packages that apt lacks, as Ubuntu 24.04 lacks numba, are left to need_modules.
install_with_apt() {
    local package missing=() available=()
    for package in "$@"; do
        is_installed "$package" || grep -qsx "$package" "$build/not-in-apt" || missing+=("$package")
    done
    [ "${#missing[@]}" != 0 ] || return 0
    as_root apt-get update >&2
    check_versions
    for package in "${missing[@]}"; do
        if [ -z "$(candidate_of "$package")" ] && [[ $package == python3-* ]]; then
            mkdir -p "$build"
            echo "$package" >>"$build/not-in-apt"
        else
            available+=("$package")
        fi
    done
    [ "${#available[@]}" != 0 ] || return 0
    echo "Installing with apt: ${available[*]}" >&2
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        "${available[@]}" >&2
}

# need GROUP...: installs those groups' packages on an apt system, and lists them anywhere else.
need() {
    if [ -n "$conda" ]; then
        [ -f "$conda/include/hwy/highway.h" ] && [ -d "$conda/include/pybind11" ] &&
            command -v cmake ninja >/dev/null && return
        echo "The build needs these in the conda environment:" >&2
        echo "  conda install -c conda-forge gnuradio-build-deps libhwy ninja gtest" >&2
    elif command -v apt-get >/dev/null && command -v dpkg-query >/dev/null; then
        # shellcheck disable=SC2046
        install_with_apt $(packages_of "$@" | sort -u)
    else
        echo "This system has no apt, so you need to install the equivalents of:" >&2
        packages_of "$@" | sort -u | xargs | fold -s -w 96 | sed 's/^/  /' >&2
    fi
}

# need_modules MODULE[:REQUIREMENT]...: what "$python" lacks goes from PyPI into the build folder.
# numpy stays as it is, since GNU Radio was compiled against it.
need_modules() {
    local missing numpy
    missing=$("$python" -c 'import importlib.util, sys
for wanted in sys.argv[1:]:
    if not importlib.util.find_spec(wanted.split(":")[0]):
        print(wanted.split(":")[-1], end=" ")' "$@")
    [ -n "$missing" ] || return 0
    "$python" -c 'import pip' 2>/dev/null || need pip
    echo "Installing with pip, into $build/site: $missing" >&2
    numpy=$("$python" -c 'import numpy; print(numpy.__version__)')
    quietly "$python" -m venv --system-site-packages --without-pip "$build/site"
    # shellcheck disable=SC2086
    quietly "$build/site/bin/python" -m pip install $missing "numpy==$numpy"
}
