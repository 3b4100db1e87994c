#include <stdbool.h>

/* The type `interrupt_state` of interruption.f90. */
struct interrupt_state {
  const volatile int *halt;
  double due, effort;
  bool stopped;
};

/* Sets `stopped` if nobody waits for the result any more. Ask it before taking the GIL. */
bool quadchi_has_stopped(struct interrupt_state *interrupt);
