/* What Fortran cannot do for itself while it runs without the GIL: see Ctrl-C, and raise MemoryError.
   Both leave a Python exception set, which f2py's wrapper raises when the Fortran returns. */
#include <Python.h>
#include <time.h>

#include "watch.h"

/* Taking the GIL can mean waiting for another thread, so it is done seldom. */
static const double seconds_between_signals = 0.05;

static double now(void) {
#ifdef _WIN32
  return (double)clock() / CLOCKS_PER_SEC;
#else
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
#endif
}

/* A daemon thread can outlive Python, and would crash in taking the GIL. While Python is still ending, a destructor
   may call us and need its answer, so the thread's state must have gone too. */
static bool python_has_ended(void) { return !Py_IsInitialized() && !PyGILState_GetThisThreadState(); }

bool quadchi_has_stopped(struct watch *w) {
  if ((w->halt && *w->halt) || python_has_ended()) w->stopped = true;
  return w->stopped;
}

void quadchi_look(struct watch *w) {
  if (quadchi_has_stopped(w)) return;
  double time = now();
  if (w->due == 0) w->due = time + seconds_between_signals;
  if (time < w->due) return;
  PyGILState_STATE gil = PyGILState_Ensure();
  w->stopped = PyErr_CheckSignals() != 0;
  PyGILState_Release(gil);
  w->due = now() + seconds_between_signals;
}

void quadchi_give_up_for_memory(struct watch *w) {
  if (quadchi_has_stopped(w)) return;
  PyGILState_STATE gil = PyGILState_Ensure();
  PyErr_SetString(PyExc_MemoryError, "quadchi could not allocate its work space. Use fewer terms, or fewer workers.");
  PyGILState_Release(gil);
  w->stopped = true;
}
