! The vector kernel, as built for the avx2 instruction set. meson.build holds the flags.
module kernel_avx2
  use, intrinsic :: iso_fortran_env, only: int16, int64
  use contours, only: contour, append
  use engine_base, only: dp, qp, eps, pi, infinity, integral, for_tail, for_density, for_search, for_slope, &
                         no_fault, bad_weight, bad_df, bad_nc, inaccurate, prefer_large_pages
  use interruption, only: interrupt_state, count_work, give_up_for_memory
  use kernel_types, only: tilted_form, clustered_form, reserve, reserve_clusters, width, degree, slots
  use quadratic_form, only: form, lanes
  implicit none
  private
  public :: set_terms, hyperbola_integral, gather_clusters, expand_logarithm

  include "kernel/kernel.inc"
end module kernel_avx2
