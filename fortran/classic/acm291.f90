! ACM Algorithm 291 (Pike and Hill 1966): the logarithm of the gamma function, to about 2e-11.
module acm291
  use classic_base, only: dp, no_fault, out_of_range, is_finite
  implicit none
  private
  public :: alogam

  integer, parameter :: not_positive = 1

contains

  ! ln Gamma(x) by Stirling's series, after raising the argument to 7 or more. 0 with fault 1.
  pure subroutine alogam(x, log_gamma, ifault)
    real(dp), intent(in) :: x
    real(dp), intent(out) :: log_gamma
    integer, intent(out) :: ifault
    real(dp) :: y, f, z
    integer :: k

    log_gamma = 0.0_dp
    ifault = not_positive
    if (x <= 0.0_dp) return

    y = x
    f = 0.0_dp
    if (y < 7.0_dp) then
      f = 1.0_dp
      do k = 1, 7
        f = f*y
        y = y + 1.0_dp
        if (y >= 7.0_dp) exit
      end do
      f = -log(f)
    end if
    z = 1.0_dp/(y*y)
    log_gamma = f + (y - 0.5_dp)*log(y) - y + 0.918938533204673_dp &
                + (((-0.000595238095238_dp*z + 0.000793650793651_dp)*z - 0.002777777777778_dp)*z &
                   + 0.083333333333333_dp)/y
    ifault = merge(no_fault, out_of_range, is_finite(log_gamma))
  end subroutine alogam

end module acm291
