/* Takes the place of fortran/boundary/python_*.c in windows_driver.f90, which reduces no matrix. */
#include <stdlib.h>

void quadchi_poll(void *interrupt) { (void)interrupt; }

void quadchi_give_up_for_memory(void *interrupt) {
  (void)interrupt;
  abort();
}

void quadchi_borrow(void) { abort(); }
