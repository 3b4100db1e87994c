project(
  'quadchi',
  'c',
  version: '0.1.0',
  meson_version: '>=1.3.0',
  default_options: ['buildtype=release'],
)

if not add_languages('fortran', native: false, required: false) or meson.get_compiler('fortran').get_id() != 'gcc'
  error('''quadchi needs gfortran, which was not found. Install it and try again:
    Debian, Ubuntu:  sudo apt-get install gfortran
    Fedora, RHEL:    sudo dnf install gcc-gfortran
    macOS:           brew install gcc
    conda:           conda install -c conda-forge gfortran
  If it is installed under another name, or beside another Fortran compiler, set FC to it.''')
endif

# Without -frecursive, gfortran makes large local arrays static, and threads would share them.
add_project_arguments('-frecursive', language: 'fortran')
if get_option('checks')
  add_project_arguments('-fcheck=all', '-g', language: 'fortran')
endif

subdir('fortran')
if get_option('without_python')
  sources = [entries, boundary, 'tools/without_python.c']
  shared_library('quadchi', sources, link_with: libraries, link_language: 'fortran')
  subdir_done()
endif

py = import('python').find_installation(pure: false)
subdir('fortran/boundary')

caches = ['__pycache__']
foreach part : ['_checking/live', '_checking/live/fortran', '_calls', '_checking', '_cli', '_forms', '_ratios', '_reading', '_reduction', '_statistics', 'classic']
  caches += part / '__pycache__'
endforeach
install_subdir('python/quadchi', install_dir: py.get_install_dir(), exclude_directories: caches)
install_subdir('reference_outputs', install_dir: py.get_install_dir() / 'quadchi', exclude_directories: ['oracle'])
