#!/bin/sh
# Install R where we may, and the rpy2 that loads on it. Usage: install_r.sh [PYTHON]
# With no Python, it installs R alone.
set -eu
python=${1:-}
packages="boot tseries sandwich urca fracdiff strucchange forecast reticulate"
debian_packages=r-base-core
for package in $packages; do debian_packages="$debian_packages r-cran-$package"; done
in_r="strsplit('$packages', ' ')[[1]]"

has_r() {
    command -v Rscript >/dev/null 2>&1 &&
        Rscript -e "for (p in $in_r) loadNamespace(p)" >/dev/null 2>&1
}

if ! has_r && [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null 2>&1; then
    # If apt fails, the advice below is printed and the other tests still run.
    apt-get update -qq || true
    # shellcheck disable=SC2086
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        $debian_packages >/dev/null || true
fi
if ! has_r; then
    echo "R or one of its packages is missing, so the R tests will be skipped. To run them:"
    echo "  Debian, Ubuntu: sudo apt-get install --no-install-recommends $debian_packages"
    echo "  elsewhere:      install R, then install.packages($in_r)"
    exit 0
fi

[ -n "$python" ] || exit 0
"$python" -c 'import rpy2.robjects' >/dev/null 2>&1 && exit 0
# The newest rpy2 calls R_getVar, which R gained in 4.5.
if Rscript -e 'quit(status = getRversion() < "4.5")'; then rpy2=rpy2; else rpy2='rpy2==3.5.17'; fi
"$python" -m pip uninstall --quiet --yes rpy2 rpy2-rinterface rpy2-robjects 2>/dev/null
"$python" -m pip install --quiet --disable-pip-version-check "$rpy2"
