! What every classic routine shares: the precision, and the codes for what no source anticipated.
module classic_base
  implicit none
  private
  public :: dp, no_fault, out_of_range, out_of_memory, is_finite, horner

  integer, parameter :: dp = kind(1.0d0)

  integer, parameter :: no_fault = 0
  ! Not a published code: the arithmetic of the source overflows or underflows, so it has no answer to give.
  integer, parameter :: out_of_range = 99
  integer, parameter :: out_of_memory = 98

  ! False for an infinity and for NaN. Fortran 95 has no IEEE module.
  interface is_finite
    module procedure is_finite_double, is_finite_single
  end interface is_finite

contains

  elemental logical function is_finite_double(x)
    real(dp), intent(in) :: x

    is_finite_double = abs(x) <= huge(x)
  end function is_finite_double

  elemental logical function is_finite_single(x)
    real(kind(1.0)), intent(in) :: x

    is_finite_single = abs(x) <= huge(x)
  end function is_finite_single

  ! A polynomial at x. The coefficients start from the highest power.
  pure real(dp) function horner(coefficients, x)
    real(dp), intent(in) :: coefficients(:), x
    integer :: k

    horner = coefficients(1)
    do k = 2, size(coefficients)
      horner = horner*x + coefficients(k)
    end do
  end function horner

end module classic_base
