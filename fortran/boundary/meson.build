# The compiled library. core_module.c says what it holds.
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

link_args = []
if host_machine.system() == 'linux'
  # Calls between the library's own modules then need no table of symbols.
  link_args += '-Wl,-Bsymbolic-functions'
elif host_machine.system() == 'windows'
  # Python does not search PATH for the Fortran run-time libraries, so they are linked in.
  link_args += '-static'
endif

py.extension_module(
  '_core',
  entries,
  boundary,
  'core_module.c',
  'f2py_runtime.c',
  'plain_calls.c',
  'python_algebra.c',
  'python_signals.c',
  wrappers,
  # The paths are plain flags, because meson refuses directories of a virtual environment inside the checkout.
  c_args: ['-I' + numpy_paths[0], '-I' + numpy_paths[1], '-DPyInit__core=quadchi_init_entries'],
  link_args: link_args,
  link_with: libraries,
  link_language: 'fortran',
  install: true,
  subdir: 'quadchi',
)
