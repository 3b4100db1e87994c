# Sourced by the scripts that build for Windows, after they set $place. It installs MinGW and wine, writes
# $place/cross.ini for meson, and starts a Windows of their own, which ends with them.
tools/apt-install.sh gfortran-mingw-w64-x86-64-posix gcc-mingw-w64-x86-64-posix wine wine64
tool=x86_64-w64-mingw32
rm -rf "$place"
mkdir -p "$place"
cat > "$place/cross.ini" <<END
[binaries]
c = '$tool-gcc-posix'
fortran = '$tool-gfortran-posix'
ar = '$tool-ar'
strip = '$tool-strip'
python = '$PWD/$place/python'

[host_machine]
system = 'windows'
cpu_family = 'x86_64'
cpu = 'x86_64'
endian = 'little'
END

# The overrides leave out the add-ons that wine would offer to download.
WINEPREFIX=$(mktemp -d)
export WINEPREFIX WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe='
trap 'wineserver --kill --wait || true; rm -rf "$WINEPREFIX"' EXIT
wineboot --init > "$place/wine.txt" 2>&1 || { cat "$place/wine.txt"; exit 1; }

# Lists the MinGW libraries that a program or a library loads.
needs() { $tool-objdump -p "$1" | sed -n 's/.*DLL Name: \(lib.*\)/\1/p'; }
