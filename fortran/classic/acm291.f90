! ACM Algorithm 291 (Pike and Hill 1966): the logarithm of the gamma function, to about 2e-11.
module acm291
  use classic_base, only: dp, no_fault, out_of_range, is_finite
  implicit none
  private
  public :: alogam

  integer, parameter :: wp = dp  ! the working kind; the build also makes a copy in single precision

  integer, parameter :: not_positive = 1

contains

  ! ln Gamma(x) by Stirling's series, after raising the argument to 7 or more. 0 with fault 1.
  pure subroutine alogam(x, log_gamma, ifault)
    real(wp), intent(in) :: x
    real(wp), intent(out) :: log_gamma
    integer, intent(out) :: ifault
    real(wp) :: y, f, z
    integer :: k

    log_gamma = 0.0_wp
    ifault = not_positive
    if (x <= 0.0_wp) return

    y = x
    f = 0.0_wp
    if (y < 7.0_wp) then
      f = 1.0_wp
      do k = 1, 7
        f = f*y
        y = y + 1.0_wp
        if (y >= 7.0_wp) exit
      end do
      f = -log(f)
    end if
    z = 1.0_wp/(y*y)
    log_gamma = f + (y - 0.5_wp)*log(y) - y + 0.918938533204673_wp &
                + (((-0.000595238095238_wp*z + 0.000793650793651_wp)*z - 0.002777777777778_wp)*z &
                   + 0.083333333333333_wp)/y
    ifault = merge(no_fault, out_of_range, is_finite(log_gamma))
  end subroutine alogam

end module acm291
