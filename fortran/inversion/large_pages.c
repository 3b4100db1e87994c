/* Asks Linux for large pages under a long work array, as NumPy does for its own. With small ones, first touching the
   memory of a form with millions of terms takes three times as long as the integral. */
#include <stddef.h>
#include <stdint.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

void quadchi_prefer_large_pages(double *values, size_t count) {
#ifdef MADV_HUGEPAGE
  const uintptr_t large_page = 1 << 21;
  uintptr_t start = ((uintptr_t)values + large_page - 1) & -large_page, end = (uintptr_t)(values + count) & -large_page;
  if (end > start) madvise((void *)start, end - start, MADV_HUGEPAGE);
#else
  (void)values;
  (void)count;
#endif
}
