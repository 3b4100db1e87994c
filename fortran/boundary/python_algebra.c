/* Lends NumPy's LAPACK and BLAS to the Fortran, so that quadchi links neither. linear_algebra.f90 has the arguments. */
#include <Python.h>

#include "interruption.h"

static PyObject *view_of(const double *values, int rows, int columns, int access) {
  static char nothing;
  Py_ssize_t bytes = (Py_ssize_t)sizeof(double) * rows * columns;
  return PyMemoryView_FromMemory(bytes ? (char *)values : &nothing, bytes, access);
}

/* The frames of a traceback would hold arrays that look into the Fortran's memory, which is about to be freed. */
static void forget_frames(void) {
  PyObject *type, *value, *traceback;
  PyErr_Fetch(&type, &value, &traceback);
  PyErr_NormalizeException(&type, &value, &traceback);
  PyException_SetTraceback(value, Py_None);
  PyException_SetContext(value, NULL);
  Py_XDECREF(traceback);
  PyErr_Restore(type, value, NULL);
}

void quadchi_borrow(const char *name, int n, int result_rows, const int *columns, const double *given, double *other,
                    double *result, bool *ok, struct interrupt_state *interrupt) {
  *ok = false;
  if (quadchi_has_stopped(interrupt)) return;
  PyGILState_STATE gil = PyGILState_Ensure();
  PyObject *outcome = NULL, *module = PyImport_ImportModule("quadchi._reduction.lapack");
  if (module)
    outcome = PyObject_CallMethod(module, name, "iNNN", n, view_of(given, n, columns[0], PyBUF_READ),
                                  view_of(other, n, columns[1], PyBUF_WRITE),
                                  view_of(result, result_rows, columns[2], PyBUF_WRITE));
  *ok = outcome == Py_True;
  interrupt->stopped = !outcome;
  if (!outcome) forget_frames();
  Py_XDECREF(outcome);
  Py_XDECREF(module);
  PyGILState_Release(gil);
}
