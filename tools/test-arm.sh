#!/bin/sh
# Cross-builds the package for 64-bit ARM Linux, and tests it under qemu. Usage: test-arm.sh PYTHON
# The ARM system is the host's own Debian release, so that its C library suits the cross compiler.
set -eu
python=$1
place=$PWD/build/arm
root=$place/root

. /etc/os-release
if [ "$ID" != debian ]; then
  echo "The ARM tests need Debian. Elsewhere, run them in a Debian container." >&2
  exit 1
fi
tools/apt-install.sh mmdebstrap qemu-user gcc-aarch64-linux-gnu gfortran-aarch64-linux-gnu libc6-dev-arm64-cross
pip() { "$python" -m pip --quiet --disable-pip-version-check "$@"; }

if [ ! -e "$place/ready" ]; then
  rm -rf "$place"
  mkdir -p "$place"
  mmdebstrap --quiet --variant=extract --architectures=arm64 \
    --include=python3,libpython3-dev,libgfortran5,libstdc++6 "$VERSION_CODENAME" "$root"
  [ -e "$root/lib" ] || ln -s usr/lib "$root/lib"
  cat > "$place/python" <<END
#!/bin/sh
export PYTHONPATH="$place/package:$place/site" OPENBLAS_NUM_THREADS=1
exec qemu-aarch64 -cpu cortex-a72 -L "$root" "$root/usr/bin/python3" "\$@"
END
  chmod +x "$place/python"
  pip install --target "$place/site" --only-binary :all: \
    --python-version "$("$place/python" -c 'import platform; print(platform.python_version())')" \
    --platform manylinux2014_aarch64 --platform manylinux_2_28_aarch64 \
    hypothesis mpmath numpy pytest python-flint scipy
  touch "$place/ready"
fi

cat > "$place/cross.ini" <<END
[binaries]
c = 'aarch64-linux-gnu-gcc'
fortran = 'aarch64-linux-gnu-gfortran'
ar = 'aarch64-linux-gnu-ar'
strip = 'aarch64-linux-gnu-strip'
python = '$place/python'
exe_wrapper = ['qemu-aarch64', '-L', '$root']

[built-in options]
c_args = ['-idirafter', '$root/usr/include']

[host_machine]
system = 'linux'
cpu_family = 'aarch64'
cpu = 'aarch64'
endian = 'little'
END
rm -rf "$place/wheel" "$place/package"
_PYTHON_HOST_PLATFORM=linux-aarch64 pip wheel --no-deps --wheel-dir "$place/wheel" \
  --config-settings=setup-args=--cross-file="$place/cross.ini" .
"$python" -m zipfile --extract "$place"/wheel/*.whl "$place/package"

"$place/python" -c 'import platform, quadchi; quadchi.show_config(); assert platform.machine() == "aarch64"'
"$place/python" -m quadchi tables > "$place/tables.txt" || { cat "$place/tables.txt"; exit 1; }
sed -n '/^Programs in circulation/,$p' "$place/tables.txt"
"$place/python" -m pytest -q -p no:cacheprovider -m arm \
  tests/classic/test_editions.py tests/forms/test_accuracy.py tests/forms/test_gradient.py \
  tests/reduction/test_against_mpmath.py tests/statistics/test_skat_o.py
