! AS 70 (Odeh and Evans 1974): the normal quantile by a rational approximation, to about 1.5e-8.
module as70
  use classic_base, only: dp, no_fault
  implicit none
  private
  public :: gauinv

  integer, parameter :: too_extreme = 1

  real(dp), parameter :: p0 = -0.322232431088_dp, p1 = -1.0_dp, p2 = -0.342242088547_dp, &
                         p3 = -0.0204231210245_dp, p4 = -0.0000453642210148_dp
  real(dp), parameter :: q0 = 0.0993484626060_dp, q1 = 0.588581570495_dp, q2 = 0.531103462366_dp, &
                         q3 = 0.103537752850_dp, q4 = 0.0038560700634_dp

contains

  ! The z with lower-tail area p. 0 with fault 1, when either tail is under 1e-20.
  pure subroutine gauinv(p, z, ifault)
    real(dp), intent(in) :: p
    real(dp), intent(out) :: z
    integer, intent(out) :: ifault
    real(dp) :: s, y

    z = 0.0_dp
    s = min(p, 1.0_dp - p)
    ifault = merge(too_extreme, no_fault, s < 1.0e-20_dp)
    if (ifault /= no_fault .or. s == 0.5_dp) return

    y = sqrt(log(1.0_dp/(s*s)))
    z = y + ((((y*p4 + p3)*y + p2)*y + p1)*y + p0)/((((y*q4 + q3)*y + q2)*y + q1)*y + q0)
    if (p < 0.5_dp) z = -z
  end subroutine gauinv

end module as70
