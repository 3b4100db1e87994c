/* Reads and sets the state of an x86-64 processor, for tests/test_processor_state.py and windows_driver.f90.
   It shares no code with the library, whose handling of that state is what they test. */
#include <cpuid.h>

int get_x87(void) {
  unsigned short word;
  __asm__ volatile("fnstcw %0" : "=m"(word));
  return word;
}

void set_x87(int value) {
  unsigned short word = (unsigned short)value;
  __asm__ volatile("fnclex; fldcw %0" : : "m"(word));
}

int can_see_registers(void) {
  unsigned a, b, c, d;
  return __get_cpuid_count(0xd, 1, &a, &b, &c, &d) && (a & 4);
}

/* Bits 2 and 6 stand for the upper parts of the AVX and the AVX-512 registers. */
int wide_registers_in_use(void) {
  unsigned low, high;
  __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(1));
  return (low & 0x44) != 0;
}

void use_wide_registers(void) { __asm__ volatile("vpcmpeqd %%ymm7, %%ymm7, %%ymm7" : : : "xmm7"); }

void clear_wide_registers(void) { __asm__ volatile("vzeroupper"); }
