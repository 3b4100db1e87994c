/* Computes one element, when its arguments are plain enough to need no broadcasting. In Python, finding that out takes
   longer than the engine takes for a probability. _one_element.pyi describes the two functions. */
#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#include <Python.h>
#include <numpy/arrayobject.h>
#include <stdbool.h>

/* Sets *number if the object is a Python float or integer that a double can hold. */
static int as_number(PyObject *object, double *number) {
  if (PyFloat_Check(object)) {
    *number = PyFloat_AS_DOUBLE(object);
    return 1;
  }
  if (!PyLong_CheckExact(object)) return 0;
  *number = PyLong_AsDouble(object);
  if (*number != -1 || !PyErr_Occurred()) return 1;
  PyErr_Clear();
  return 0;
}

static PyObject *from_numbers(PyObject **items, npy_intp length) {
  PyObject *array = PyArray_SimpleNew(1, &length, NPY_DOUBLE);
  for (npy_intp i = 0; array && i < length; i++)
    if (!as_number(items[i], (double *)PyArray_DATA((PyArrayObject *)array) + i)) Py_CLEAR(array);
  return array;
}

/* A number, or a vector of *terms numbers, as a contiguous array of doubles. NULL for anything else.
   The first vector sets *terms, which starts at 0. With max_terms = 0 only a number will do. */
static PyObject *as_doubles(PyObject *object, npy_intp *terms, npy_intp max_terms) {
  int is_array = PyArray_CheckExact(object);
  if (!is_array && !PyList_CheckExact(object) && !PyTuple_CheckExact(object)) return from_numbers(&object, 1);

  PyArrayObject *array = (PyArrayObject *)object;
  if (is_array && !(PyArray_NDIM(array) == 1 && (PyArray_ISFLOAT(array) || PyArray_ISINTEGER(array)))) return NULL;
  npy_intp length = is_array ? PyArray_DIM(array, 0) : PySequence_Fast_GET_SIZE(object);
  if (length < 1 || length > max_terms || (*terms && length != *terms)) return NULL;
  *terms = length;
  if (!is_array) return from_numbers(PySequence_Fast_ITEMS(object), length);
  if (PyArray_TYPE(array) == NPY_DOUBLE && PyArray_ISCARRAY_RO(array)) return Py_NewRef(object);
  return PyArray_FROM_OTF(object, NPY_DOUBLE, NPY_ARRAY_IN_ARRAY | NPY_ARRAY_FORCECAST);
}

/* domain is a tuple (low, high, whole). */
static int is_within(PyObject *array, PyObject *domain) {
  double low = PyFloat_AsDouble(PyTuple_GET_ITEM(domain, 0)), high = PyFloat_AsDouble(PyTuple_GET_ITEM(domain, 1));
  int whole = PyTuple_GET_ITEM(domain, 2) == Py_True;
  const double *values = PyArray_DATA((PyArrayObject *)array);
  for (npy_intp i = 0; i < PyArray_DIM((PyArrayObject *)array, 0); i++)
    if (!(values[i] >= low && values[i] <= high) || (whole && values[i] != (double)(long long)values[i])) return 0;
  return 1;
}

static PyObject *spans_of(npy_intp terms) {
  npy_intp shape[] = {2, 1};
  PyObject *spans = PyArray_SimpleNew(2, shape, NPY_INT);
  if (spans) {
    int *values = PyArray_DATA((PyArrayObject *)spans);
    values[0] = 0;
    values[1] = (int)terms;
  }
  return spans;
}

/* The only value of each output. */
static PyObject *unwrapped(PyObject *outputs) {
  PyObject *values = PyTuple_New(PyTuple_GET_SIZE(outputs));
  for (Py_ssize_t i = 0; values && i < PyTuple_GET_SIZE(outputs); i++) {
    PyArrayObject *output = (PyArrayObject *)PyTuple_GET_ITEM(outputs, i);
    PyObject *value = PyArray_GETITEM(output, PyArray_DATA(output));
    if (value)
      PyTuple_SET_ITEM(values, i, value);
    else
      Py_CLEAR(values);
  }
  return values;
}

static PyObject *call_one(PyObject *Py_UNUSED(module), PyObject *args) {
  PyObject *loop, *terms, *scalars, *rest, *domains, *result = NULL;
  Py_ssize_t max_terms;
  if (!PyArg_ParseTuple(args, "OO!O!O!nO!", &loop, &PyTuple_Type, &terms, &PyTuple_Type, &scalars, &PyTuple_Type,
                        &rest, &max_terms, &PyTuple_Type, &domains))
    return NULL;
  Py_ssize_t n_terms = PyTuple_GET_SIZE(terms), n_given = n_terms + PyTuple_GET_SIZE(scalars), filled = 0;
  if (PyTuple_GET_SIZE(domains) != n_given) return PyErr_Format(PyExc_ValueError, "one domain an argument");

  /* m, the terms and their spans, the scalars, and the rest. */
  PyObject *arguments = PyTuple_New(1 + n_given + (n_terms > 0) + PyTuple_GET_SIZE(rest));
  if (!arguments) return NULL;
  PyTuple_SET_ITEM(arguments, filled++, PyLong_FromLong(1));
  npy_intp length = 0;
  for (Py_ssize_t i = 0; i < n_given; i++) {
    PyObject *array = i < n_terms ? as_doubles(PyTuple_GET_ITEM(terms, i), &length, max_terms)
                                  : as_doubles(PyTuple_GET_ITEM(scalars, i - n_terms), &length, 0);
    PyTuple_SET_ITEM(arguments, filled++, array);
    if (!array || !is_within(array, PyTuple_GET_ITEM(domains, i))) goto done;
    if (i + 1 == n_terms) {
      PyObject *spans = spans_of(length ? length : 1);
      PyTuple_SET_ITEM(arguments, filled++, spans);
      if (!spans) goto done;
    }
  }
  for (Py_ssize_t i = 0; i < PyTuple_GET_SIZE(rest); i++)
    PyTuple_SET_ITEM(arguments, filled++, Py_NewRef(PyTuple_GET_ITEM(rest, i)));

  PyObject *outputs = PyObject_Call(loop, arguments, NULL);
  if (outputs) result = unwrapped(outputs);
  Py_XDECREF(outputs);
done:
  Py_DECREF(arguments);
  return result || PyErr_Occurred() ? result : Py_NewRef(Py_None);
}

/* What engine_element.f90 declares. */
enum { COLUMNS = 6, SCALARS = 6, RESULTS = 5 };
struct column {
  const double *values;
  int length;
};
void quadchi_engine_element(int entry, const int *options, int kernel, int terms, const struct column *columns,
                            const double *scalars, bool with_errors, double *results, int *ifault);

static bool is_tuple_of(PyObject *object, Py_ssize_t least, Py_ssize_t most) {
  return PyTuple_Check(object) && PyTuple_GET_SIZE(object) >= least && PyTuple_GET_SIZE(object) <= most;
}

/* The engine is called without f2py, whose arrays would take twice as long to make as a probability does. */
static PyObject *engine_one(PyObject *Py_UNUSED(module), PyObject *const *args, Py_ssize_t count) {
  if (count != 8 || !is_tuple_of(args[1], 0, 2) || !is_tuple_of(args[4], 3, 3) || !is_tuple_of(args[5], 3, 3) ||
      !(args[6] == Py_None || is_tuple_of(args[6], 5, 5)))
    return PyErr_Format(PyExc_TypeError, "see _one_element.pyi");
  PyObject *point = args[3], *terms = args[4], *constants = args[5], *errors = args[6];
  int entry = PyLong_AsLong(args[0]), kernel = PyLong_AsLong(args[2]), options[2] = {0, 0}, ifault = 0;
  npy_intp max_terms = PyLong_AsSsize_t(args[7]), length = 0;
  for (Py_ssize_t i = 0; i < PyTuple_GET_SIZE(args[1]); i++) options[i] = PyTuple_GET_ITEM(args[1], i) == Py_True;
  if (PyErr_Occurred()) return NULL;

  /* The errors' first three follow the terms, and their last two follow the constants. */
  bool with_errors = errors != Py_None;
  double scalars[SCALARS] = {0}, shared[COLUMNS] = {0}, results[RESULTS] = {0};
  bool plain = as_number(point, scalars);
  for (int i = 0; plain && i < (with_errors ? 5 : 3); i++)
    plain = as_number(PyTuple_GET_ITEM(i < 3 ? constants : errors, i), scalars + 1 + i);

  PyObject *arrays[COLUMNS] = {NULL};
  struct column columns[COLUMNS];
  for (int i = 0; plain && i < COLUMNS; i++) {
    columns[i] = (struct column){shared + i, 1};
    if (i >= 3 && !with_errors) continue;
    PyObject *given = PyTuple_GET_ITEM(i < 3 ? terms : errors, i % 3);
    if (as_number(given, shared + i)) continue;
    arrays[i] = as_doubles(given, &length, max_terms);
    plain = arrays[i] != NULL;
    if (plain) columns[i] = (struct column){PyArray_DATA((PyArrayObject *)arrays[i]), (int)length};
  }
  if (plain) {
    Py_BEGIN_ALLOW_THREADS
    quadchi_engine_element(entry, options, kernel, length ? (int)length : 1, columns, scalars, with_errors, results,
                           &ifault);
    Py_END_ALLOW_THREADS
  }
  for (int i = 0; i < COLUMNS; i++) Py_XDECREF(arrays[i]);
  if (PyErr_Occurred()) return NULL;
  if (!plain) Py_RETURN_NONE;
  return Py_BuildValue("didddd", results[0], ifault, results[1], results[2], results[3], results[4]);
}

static PyMethodDef methods[] = {{"call_one", call_one, METH_VARARGS, NULL},
                                {"engine_one", (PyCFunction)(void (*)(void))engine_one, METH_FASTCALL, NULL},
                                {NULL, NULL, 0, NULL}};
static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_one_element", .m_methods = methods};

PyMODINIT_FUNC PyInit__one_element(void) {
  import_array();
  return PyModule_Create(&definition);
}
