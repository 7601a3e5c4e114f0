#!/bin/sh
# Usage: install-packages.sh PURPOSE...     where PURPOSE is build, test, bench, package, format or ci
#
# Looks for what each purpose needs. On Debian and Ubuntu it installs what is missing, saying so first, through sudo
# unless it runs as root. Elsewhere, or with AUTO_INSTALL=no, it says what is missing.
set -eu

# need|want PACKAGES DESCRIPTION PROBE...: notes the packages if the probe fails. Tests skip what is only wanted.
note() {
  kind=$1 packages=$2 description=$3
  shift 3
  if "$@" >/dev/null 2>&1; then return; fi
  case " $required $optional " in *" $packages "*) return ;; esac
  if [ "$kind" = need ]; then required="$required $packages"; else optional="$optional $packages"; fi
  report="$report  $description ($packages)
"
}
need() { note need "$@"; }
want() { note want "$@"; }

has_program() { command -v "$1"; }
has_header() { echo "#include <$1>" | "${CXX:-c++}" -x c++ -std=c++17 -M -; }
has_package() { dpkg-query -W -f '${Status}' "$1" | grep 'ok installed'; }
has_module() {
  for python in /usr/bin/python3 python3; do
    "$python" -c "import importlib.util, sys; sys.exit(not importlib.util.find_spec('$1'))" && return
  done
}
petsc_series() { pkg-config --modversion petsc | cut -d. -f1,2; }
is_debian() { has_program apt-get >/dev/null && has_program dpkg-query >/dev/null; }

# Debian's SLEPc, tutorials and petsc4py are of no use with another PETSc.
uses_debian_petsc() {
  case ${PETSC_DIR:-$(pkg-config --variable=prefix petsc 2>/dev/null || true)} in
  '' | /usr/lib/petsc*) is_debian ;;
  *) false ;;
  esac
}

for_build() {
  need g++ 'a C++17 compiler' has_program "${CXX:-c++}"
  need cmake 'CMake 3.21 or later' has_program cmake
  need pkg-config pkg-config has_program pkg-config
  if [ -z "${PETSC_DIR:-}" ]; then
    need 'petsc-dev libhdf5-openmpi-dev libopenblas-dev' 'PETSc 3.18 or later, with parallel HDF5; or set PETSC_DIR' \
      pkg-config --exists petsc
    # CMake reports a SLEPc that is missing beside a PETSc of the user's own.
    if [ -z "${SLEPC_DIR:-}" ] && { uses_debian_petsc || ! is_debian; }; then
      need slepc-dev 'SLEPc; or set SLEPC_DIR' pkg-config --exists slepc
    fi
  fi
}

for_bench() {
  need python3-numpy NumPy has_module numpy
  need python3-matplotlib Matplotlib has_module matplotlib
  if uses_debian_petsc; then
    series=$(petsc_series)
    want "libpetsc$series-dev-examples" "PETSc's tutorials" has_package "libpetsc$series-dev-examples"
  fi
}

for_test() {
  for_bench
  need 'libgtest-dev libgmock-dev' 'GoogleTest and GoogleMock' has_header gmock/gmock.h
  need python3-pytest pytest has_module pytest
  need python3-h5py h5py has_module h5py
  want git 'Git, to test FetchContent' has_program git
  want python3-opm-common "OPM's parser, to cross-check the rock reader" has_module opm
  if uses_debian_petsc; then
    # The first holds the module, and the second puts it on Python's path.
    for package in python3-petsc4py-real python3-petsc4py; do
      want $package 'for petsc4py, to test the Python package and example' has_package $package
    done
    for package in libxdmf-dev libxml2-dev libboost-dev; do
      want $package 'for the XDMF library, to cross-check the XDMF files' has_package $package
    done
    for_package
  fi
}

for_package() {
  want dpkg-dev 'dpkg-shlibdeps, to make the Debian package' has_program dpkg-shlibdeps
  want file 'file, to make the Debian package' has_program file
}

for_format() {
  need git Git has_program git
  need clang-format clang-format has_program clang-format
}

for_ci() {
  for_format
  for tool in ccache clang-tidy flake8 mypy shellcheck; do need $tool $tool has_program $tool; done
  # These rank below the real 32-bit build in Debian's alternatives, so the default PETSc stays as it is.
  series=$(petsc_series)
  for package in "libpetsc64-real$series-dev" "libslepc64-real$series-dev" \
    "libpetsc-complex$series-dev" "libslepc-complex$series-dev" \
    "python3-petsc4py-64-real$series" "python3-petsc4py-complex$series"; do
    need "$package" 'another build of PETSc, SLEPc or petsc4py' has_package "$package"
  done
}

apt_get() { $as_root env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=300 "$@"; }

# Returns whether the packages were installed.
install() {
  is_debian && [ "${AUTO_INSTALL:-yes}" != no ] || return 1
  as_root=''
  if [ "$(id -u)" -ne 0 ]; then
    has_program sudo >/dev/null || return 1
    as_root=sudo
  fi
  echo "Installing them with ${as_root:+sudo }apt-get. AUTO_INSTALL=no turns this off."
  # One unreachable source fails the update, but need not stop the installation.
  apt_get update || true
  # shellcheck disable=SC2086 # The lists are meant to be split.
  apt_get install -y --no-install-recommends --no-remove $required $optional
}

# One purpose at a time: what the later ones need depends on the PETSc that `build` installs.
for purpose in "$@"; do
  required='' optional='' report=''
  case $purpose in
  build | test | bench | package | format | ci) "for_$purpose" ;;
  *) echo "$0: unknown purpose '$purpose'" >&2 && exit 2 ;;
  esac
  [ -n "$report" ] || continue
  printf 'These are missing (Debian packages in brackets):\n%s' "$report"
  install && continue
  if is_debian; then echo "Install them as root with: apt-get install$required$optional" >&2; fi
  if [ -n "$required" ]; then echo 'Cannot go on without them.' >&2 && exit 1; fi
  echo 'Going on without them; whatever needs them will say so.' >&2
done
