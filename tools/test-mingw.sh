#!/bin/sh
# Builds all the Fortran for Windows with MinGW, and runs windows_cases.py on it under wine.
# It also holds notices/BUNDLED.txt to the run-time libraries that a repaired wheel would carry.
set -eu
tools/apt-install.sh gfortran-mingw-w64-x86-64-posix gcc-mingw-w64-x86-64-posix wine wine64
tool=x86_64-w64-mingw32
place=build/mingw
rm -rf $place
mkdir -p $place
cat > $place/cross.ini <<END
[binaries]
c = '$tool-gcc-posix'
fortran = '$tool-gfortran-posix'
ar = '$tool-ar'
strip = '$tool-strip'

[host_machine]
system = 'windows'
cpu_family = 'x86_64'
cpu = 'x86_64'
endian = 'little'
END
meson setup $place --cross-file $place/cross.ini -Dwithout_python=true > $place/log.txt || { cat $place/log.txt; exit 1; }
ninja -C $place --quiet

needs() { $tool-objdump -p "$1" | sed -n 's/.*DLL Name: \(lib.*\)/\1/p'; }
direct=$(needs $place/windows_driver.exe)
[ -n "$direct" ]
for library in $(for name in $direct; do echo "$name"; needs "$($tool-gfortran-posix -print-file-name="$name")"; done | sort -u); do
  grep -q "${library%%[-_]*}" notices/BUNDLED.txt || { echo "notices/BUNDLED.txt omits $library" >&2; exit 1; }
  echo "Linked for Windows against $library, which has its notice."
  cp "$($tool-gfortran-posix -print-file-name="$library")" $place
done

# A Windows of its own, without the add-ons that wine would offer to download.
WINEPREFIX=$(mktemp -d)
export WINEPREFIX WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe='
trap 'wineserver --kill --wait || true; rm -rf "$WINEPREFIX"' EXIT
wineboot --init > $place/wine.txt 2>&1 || { cat $place/wine.txt; exit 1; }
python tools/windows_cases.py wine $place/windows_driver.exe
