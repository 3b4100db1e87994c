#include <stdbool.h>

/* The type `watch` of interruption.f90. */
struct watch {
  const volatile int *halt;
  double due, effort;
  bool stopped;
};
