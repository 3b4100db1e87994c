! AS 70 (Odeh and Evans 1974): the normal quantile by a rational approximation, to about 1.5e-8.
module as70
  use classic_base, only: dp, no_fault, out_of_range, is_finite
  implicit none
  private
  public :: gauinv

  integer, parameter :: wp = dp  ! the working kind; the build also makes a copy in single precision

  integer, parameter :: too_extreme = 1

  real(wp), parameter :: p0 = -0.322232431088_wp, p1 = -1.0_wp, p2 = -0.342242088547_wp, &
                         p3 = -0.0204231210245_wp, p4 = -0.0000453642210148_wp
  real(wp), parameter :: q0 = 0.0993484626060_wp, q1 = 0.588581570495_wp, q2 = 0.531103462366_wp, &
                         q3 = 0.103537752850_wp, q4 = 0.0038560700634_wp

contains

  ! The z with lower-tail area p. 0 with fault 1, when either tail is under 1e-20.
  pure subroutine gauinv(p, z, ifault)
    real(wp), intent(in) :: p
    real(wp), intent(out) :: z
    integer, intent(out) :: ifault
    real(wp) :: s, y

    z = 0.0_wp
    s = min(p, 1.0_wp - p)
    ifault = merge(too_extreme, no_fault, s < 1.0e-20_wp)
    if (ifault /= no_fault .or. s == 0.5_wp) return

    y = sqrt(log(1.0_wp/(s*s)))
    z = y + ((((y*p4 + p3)*y + p2)*y + p1)*y + p0)/((((y*q4 + q3)*y + q2)*y + q1)*y + q0)
    if (p < 0.5_wp) z = -z
    if (.not. is_finite(z)) ifault = out_of_range  ! 1/s**2 can overflow in single precision
  end subroutine gauinv

end module as70
