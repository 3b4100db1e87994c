# A fused multiply-add rounds once where the listings round twice, and that can change a term count.
# -nostdinc keeps gfortran from glibc's vector mathematics, whose last bits differ from the scalar functions'.
classic = static_library(
  'classic',
  'classic/acm291.f90',
  'classic/as153.f90',
  'classic/as155.f90',
  'classic/as204.f90',
  'classic/as32.f90',
  'classic/as70.f90',
  'classic/as91.f90',
  'classic/classic_base.f90',
  'classic/g01ep.f90',
  'classic/g01gc.f90',
  'classic/g01jc.f90',
  'classic/g01jd.f90',
  'classic/imhof.f90',
  'classic/incomplete_gamma.f90',
  'classic/ordering.f90',
  'classic/patterson_rules.f90',
  fortran_args: ['-std=f95', '-ffp-contract=off', '-nostdinc'],
  pic: true,
)

numpy_paths = run_command(
  py, '-c', 'import numpy, numpy.f2py; print(numpy.get_include()); print(numpy.f2py.get_include())',
  check: true,
).stdout().strip().splitlines()

wrappers = custom_target(
  'wrappers',
  input: 'core.f90',
  output: ['_coremodule.c', '_core-f2pywrappers2.f90'],
  command: [py, '-m', 'numpy.f2py', '@INPUT@', '-m', '_core', '--lower', '--quiet', '--build-dir', '@OUTDIR@'],
)

# Copied, because meson refuses sources from a virtual environment inside the checkout.
f2py_runtime = custom_target(
  'f2py_runtime',
  output: 'fortranobject.c',
  command: [py, '-c', 'import shutil, sys; shutil.copy(*sys.argv[1:])', numpy_paths[1] / 'fortranobject.c', '@OUTPUT@'],
)

py.extension_module(
  '_core',
  'core.f90',
  'time_slice.f90',
  wrappers,
  f2py_runtime,
  c_args: ['-I' + numpy_paths[0], '-I' + numpy_paths[1]],
  link_with: [classic],
  link_language: 'fortran',
  install: true,
  subdir: 'quadchi',
)
