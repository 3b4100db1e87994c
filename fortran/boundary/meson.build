# The compiled library. It holds f2py's module, _core, and that of one_element.c.
numpy_paths = run_command(
  py, '-c', 'import numpy, numpy.f2py; print(numpy.get_include()); print(numpy.f2py.get_include())',
  check: true,
).stdout().strip().splitlines()

wrappers = custom_target(
  'wrappers',
  input: entries,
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
  entries,
  boundary,
  'one_element.c',
  'python_algebra.c',
  'python_signals.c',
  wrappers,
  f2py_runtime,
  c_args: ['-I' + numpy_paths[0], '-I' + numpy_paths[1]],
  # Calls between the library's own modules then need no table of symbols.
  link_args: host_machine.system() == 'linux' ? ['-Wl,-Bsymbolic-functions'] : [],
  link_with: libraries,
  link_language: 'fortran',
  install: true,
  subdir: 'quadchi',
)
