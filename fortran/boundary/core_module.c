/* The module quadchi._core: f2py's entry points, and the functions of plain_calls.c beside them. */
#include <Python.h>

/* meson.build renames f2py's initialiser, so that this one can call it. */
#undef PyInit__core
PyObject *quadchi_init_entries(void);
int quadchi_add_plain_calls(PyObject *module);

PyMODINIT_FUNC PyInit__core(void) {
  PyObject *module = quadchi_init_entries();
  if (module && quadchi_add_plain_calls(module) < 0) Py_CLEAR(module);
#ifdef Py_GIL_DISABLED
  /* The Fortran keeps no state, and the C changes no object that another thread can see. */
  if (module) PyUnstable_Module_SetGIL(module, Py_MOD_GIL_NOT_USED);
#endif
  return module;
}
