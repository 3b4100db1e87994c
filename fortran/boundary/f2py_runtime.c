/* f2py's run-time support, with a guard around the function that makes each argument's array.

   Where NumPy fails to make an array, f2py releases a reference to the data type that NumPy has already taken. Enough
   failures free the type and crash Python. So the arrays are made here, and f2py only checks their dimensions. */
#define ndarray_from_pyobj unguarded_ndarray_from_pyobj
#include <fortranobject.c>
#undef ndarray_from_pyobj

/* As in f2py, the result is a new reference unless it is `given` itself. */
PyArrayObject *ndarray_from_pyobj(const int type, const int item_size, npy_intp *dimensions, const int rank,
                                  const int intent, PyObject *given, const char *message) {
  if (intent & F2PY_INTENT_HIDE) return (PyArrayObject *)PyArray_ZEROS(rank, dimensions, type, 1);
  if (intent & F2PY_INTENT_INOUT)
    return unguarded_ndarray_from_pyobj(type, item_size, dimensions, rank, intent, given, message);

  PyObject *array = PyArray_FROM_OTF(given, type, NPY_ARRAY_IN_FARRAY | NPY_ARRAY_FORCECAST);
  if (!array) return NULL;
  PyArrayObject *checked = unguarded_ndarray_from_pyobj(type, item_size, dimensions, rank, intent, array, message);
  if (array == given || (PyObject *)checked != array) Py_DECREF(array);
  return checked;
}
