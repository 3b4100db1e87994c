/* Takes the place of fortran/boundary/python_*.c in windows_driver.f90, which reduces no matrix. */
#include <stdlib.h>

void quadchi_look(void *watch) { (void)watch; }

void quadchi_give_up_for_memory(void *watch) {
  (void)watch;
  abort();
}

void quadchi_borrow(void) { abort(); }
