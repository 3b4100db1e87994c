/* Takes the place of fortran/boundary/python_*.c in a build with -Dwithout_python, which is linked and never run. */
#include <stdlib.h>

void quadchi_look(void *watch) { (void)watch; }

void quadchi_give_up_for_memory(void *watch) {
  (void)watch;
  abort();
}

void quadchi_borrow(void) { abort(); }
