/* What Fortran cannot do for itself while it runs without the GIL: see Ctrl-C, and raise MemoryError.
   Both leave a Python exception set, which f2py's wrapper raises when the Fortran returns. */
#include <Python.h>
#include <time.h>

#include "interruption.h"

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

bool quadchi_has_stopped(struct interrupt_state *interrupt) {
  if ((interrupt->halt && *interrupt->halt) || python_has_ended()) interrupt->stopped = true;
  return interrupt->stopped;
}

void quadchi_poll(struct interrupt_state *interrupt) {
  if (quadchi_has_stopped(interrupt)) return;
  double time = now();
  if (interrupt->due == 0) interrupt->due = time + seconds_between_signals;
  if (time < interrupt->due) return;
  PyGILState_STATE gil = PyGILState_Ensure();
  interrupt->stopped = PyErr_CheckSignals() != 0;
  PyGILState_Release(gil);
  interrupt->due = now() + seconds_between_signals;
}

void quadchi_give_up_for_memory(struct interrupt_state *interrupt) {
  if (quadchi_has_stopped(interrupt)) return;
  PyGILState_STATE gil = PyGILState_Ensure();
  PyErr_SetString(PyExc_MemoryError, "quadchi could not allocate its work space. Use fewer terms, or fewer workers.");
  PyGILState_Release(gil);
  interrupt->stopped = true;
}
