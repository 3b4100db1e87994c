#!/bin/sh
# Installs those of the named Debian packages that are missing. Usage: apt-install.sh PACKAGE...
set -eu
if ! command -v apt-get >/dev/null 2>&1; then
  echo "This step needs apt, to install: $*" >&2
  exit 1
fi
missing=
for package in "$@"; do
  dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

sudo=
[ "$(id -u)" = 0 ] || sudo=sudo
echo "Installing$missing"
$sudo apt-get update -qq || echo "The package list could not be refreshed; trying with the present one." >&2
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $missing
