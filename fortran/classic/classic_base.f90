! What every classic routine shares: the working precision and the code for input that no source anticipated.
module classic_base
  implicit none
  private
  public :: dp, no_fault, out_of_range, is_finite

  integer, parameter :: dp = kind(1.0d0)

  integer, parameter :: no_fault = 0
  ! Not a published code: the arithmetic of the source overflows or underflows, so it has no answer to give.
  integer, parameter :: out_of_range = 99

contains

  ! False for an infinity and for NaN. Fortran 95 has no IEEE module.
  elemental logical function is_finite(x)
    real(dp), intent(in) :: x

    is_finite = abs(x) <= huge(x)
  end function is_finite

end module classic_base
