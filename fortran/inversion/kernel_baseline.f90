! The vector kernel, as built for the baseline instruction set. meson.build holds the flags.
module kernel_baseline
  use, intrinsic :: iso_fortran_env, only: int64
  use engine_base, only: dp, qp, eps, infinity, integral, for_tail, for_density, for_search
  use kernel_types, only: tilted_form, reserve, width, degree
  use quadratic_form, only: form, lanes
  implicit none
  private
  public :: hyperbola_integral

  include "kernel/kernel.inc"
end module kernel_baseline
