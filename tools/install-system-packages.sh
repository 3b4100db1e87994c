#!/bin/sh
# Installs what the build needs and pip cannot give: gfortran, and the parts of Python that some systems package
# apart (venv and the headers). Does nothing when they are present. Usage: install-system-packages.sh PYTHON
set -eu
python=${1:-python3}

if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
  echo "quadchi needs Python 3.11 or later. Name one, as in: make PYTHON=python3.12 test" >&2
  exit 1
fi

has() { command -v "$1" >/dev/null 2>&1; }
need_fortran=
has "${FC:-$("$(dirname "$0")/find-gfortran.sh")}" || need_fortran=yes
need_python=
"$python" -c 'import ensurepip, os, sysconfig; os.stat(sysconfig.get_path("include") + "/Python.h")' 2>/dev/null ||
  need_python=yes
[ -n "$need_fortran$need_python" ] || exit 0

sudo=
[ "$(id -u)" = 0 ] || sudo=sudo
refresh=true
if has apt-get; then
  refresh="$sudo apt-get update"
  install="$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y ${need_fortran:+gfortran} ${need_python:+python3-venv python3-dev}"
elif has dnf; then
  install="$sudo dnf install -y ${need_fortran:+gcc-gfortran} ${need_python:+python3-devel}"
elif has zypper; then
  install="$sudo zypper --non-interactive install ${need_fortran:+gcc-fortran} ${need_python:+python3-devel}"
elif has pacman; then
  install="$sudo pacman -S --needed --noconfirm gcc-fortran"
elif has apk; then
  install="$sudo apk add ${need_fortran:+gfortran} ${need_python:+python3-dev}"
elif has brew; then
  install="brew install gcc"
else
  echo "No known package manager was found. Install gfortran and Python's venv and headers, then try again." >&2
  exit 1
fi

echo "quadchi needs system packages that are missing. Installing them with: $install"
$refresh || echo "The package list could not be refreshed; trying with the present one." >&2
$install
