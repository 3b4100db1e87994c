/* The best kernel that this processor and operating system can run: 0 baseline, 1 AVX2, 2 AVX-512.
   Fortran has no way to ask. */
int quadchi_cpu_level(void) {
#ifdef QUADCHI_X86_KERNELS
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 0;
  return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                 __builtin_cpu_supports("avx512vl")
             ? 2
             : 1;
#else
  return 0;
#endif
}
