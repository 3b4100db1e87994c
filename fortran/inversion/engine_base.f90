! What the whole engine shares: precisions, fault codes, and the result of one contour integral.
module engine_base
  use, intrinsic :: iso_c_binding, only: c_double, c_size_t
  use, intrinsic :: iso_fortran_env, only: int64
  implicit none
  private
  public :: log1p, expm1, nextafter, prefer_large_pages

  integer, parameter, public :: dp = c_double
  ! Three more digits, and a range in which no product of a few doubles overflows. Hardware on x86.
  integer, parameter, public :: xp = selected_real_kind(18, 4000)
  ! Holds the product of two doubles exactly. Always software.
  integer, parameter, public :: qp = selected_real_kind(33, 4000)

  real(dp), parameter, public :: eps = epsilon(1.0_dp)
  real(dp), parameter, public :: pi = 4*atan(1.0_dp)
  real(dp), parameter, public :: infinity = transfer(ishft(2047_int64, 52), 1.0_dp)
  real(dp), parameter, public :: not_a_number = transfer(ishft(4095_int64, 51), 1.0_dp)

  integer, parameter, public :: no_fault = 0, bad_weight = 1, bad_df = 2, bad_nc = 3, bad_sigma = 4, bad_loc = 5, &
                                bad_probability = 6, inaccurate = 7, few_digits = 8, bad_order = 9, &
                                no_derivative = 10, impossible_scores = 11
  ! Python finds the codes by these names.
  character(len=*), parameter, public :: fault_names(11) = [character(len=17) :: &
    "bad_weight", "bad_df", "bad_nc", "bad_sigma", "bad_loc", "bad_probability", "inaccurate", "few_digits", &
    "bad_order", "no_derivative", "impossible_scores"]

  ! What a caller needs from an integral. A search needs the tail in full and the density only as a guide. A slope
  ! needs the path followed until the density's integrand times s is negligible. A value needs no logarithms.
  integer, parameter, public :: for_tail = 1, for_density = 2, for_search = 3, for_slope = 4, for_value = 5

  ! An error is relative, so absolute in the logarithm; huge means that there is no value.
  type, public :: integral
    real(dp) :: log_tail = 0, tail_error = huge(1.0_dp)
    real(dp) :: log_density = 0, density_error = huge(1.0_dp)
    real(dp) :: elasticity = 0  ! d ln(density)/d ln|x - loc|
    real(dp) :: saddle = 0
  end type integral

  ! From the C library. Fortran lacks the first two, and its IEEE module slows every procedure that uses it.
  interface
    pure real(c_double) function log1p(x) bind(c, name="log1p")
      import :: c_double
      implicit none
      real(c_double), value, intent(in) :: x
    end function log1p

    pure real(c_double) function expm1(x) bind(c, name="expm1")
      import :: c_double
      implicit none
      real(c_double), value, intent(in) :: x
    end function expm1

    pure real(c_double) function nextafter(x, towards) bind(c, name="nextafter")
      import :: c_double
      implicit none
      real(c_double), value, intent(in) :: x, towards
    end function nextafter
  end interface

  interface
    pure subroutine advise(values, count) bind(c, name="quadchi_prefer_large_pages")
      import :: c_double, c_size_t
      implicit none
      integer(c_size_t), value, intent(in) :: count
      real(c_double), intent(inout) :: values(count)
    end subroutine advise
  end interface

contains

  ! For a work array that has just been allocated; see large_pages.c.
  pure subroutine prefer_large_pages(table)
    real(dp), intent(inout), contiguous :: table(:, :)

    call advise(table, size(table, kind=c_size_t))
  end subroutine prefer_large_pages

end module engine_base
