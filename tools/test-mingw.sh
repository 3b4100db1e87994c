#!/bin/sh
# Builds all the Fortran for Windows with MinGW, and runs windows_cases.py on it under wine.
# It also holds notices/BUNDLED.txt to the run-time libraries that a Windows build links.
set -eu
place=build/mingw
. tools/wine-setup.sh
meson setup $place --cross-file $place/cross.ini -Dwithout_python=true > $place/log.txt || { cat $place/log.txt; exit 1; }
ninja -C $place --quiet

direct=$(needs $place/windows_driver.exe)
[ -n "$direct" ]
for library in $(for name in $direct; do echo "$name"; needs "$($tool-gfortran-posix -print-file-name="$name")"; done | sort -u); do
  grep -q "${library%%[-_]*}" notices/BUNDLED.txt || { echo "notices/BUNDLED.txt omits $library" >&2; exit 1; }
  echo "Linked for Windows against $library, which has its notice."
  cp "$($tool-gfortran-posix -print-file-name="$library")" $place
done

python tools/windows_cases.py wine $place/windows_driver.exe
