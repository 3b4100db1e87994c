#include <stdbool.h>

/* The type `watch` of interruption.f90. */
struct watch {
  const volatile int *halt;
  double due, effort;
  bool stopped;
};

/* Stops the watch if nobody waits for the result any more. Ask it before taking the GIL. */
bool quadchi_has_stopped(struct watch *w);
