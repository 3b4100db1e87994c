! How long a batch loop may keep control before it returns to Python. No result depends on the clock.
module time_slice
  use, intrinsic :: iso_fortran_env, only: int64, real64
  implicit none
  private
  public :: slice_end, slice_is_over

  real(real64), parameter :: slice_seconds = 0.05_real64

contains

  real(real64) function slice_end()
    slice_end = now() + slice_seconds
  end function slice_end

  logical function slice_is_over(deadline)
    real(real64), intent(in) :: deadline

    slice_is_over = now() > deadline
  end function slice_is_over

  real(real64) function now()
    integer(int64) :: ticks, rate

    call system_clock(ticks, rate)
    now = real(ticks, real64)/real(max(rate, 1_int64), real64)
  end function now

end module time_slice
