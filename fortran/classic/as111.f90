! AS 111 (Beasley and Springer 1977): the normal quantile by two rational approximations.
module as111
  use classic_base, only: dp, no_fault, horner
  implicit none
  private
  public :: ppnd

  integer, parameter :: bad_probability = 1

  real(dp), parameter :: split = 0.42_dp  ! the distance from 1/2 at which the tails' formula takes over
  real(dp), parameter :: a(4) = (/-25.44106049637_dp, 41.39119773534_dp, -18.61500062529_dp, 2.50662823884_dp/)
  real(dp), parameter :: b(5) = (/3.13082909833_dp, -21.06224101826_dp, 23.08336743743_dp, -8.47351093090_dp, 1.0_dp/)
  real(dp), parameter :: c(4) = (/2.32121276858_dp, 4.85014127135_dp, -2.29796479134_dp, -2.78718931138_dp/)
  real(dp), parameter :: d(3) = (/1.63706781897_dp, 3.54388924762_dp, 1.0_dp/)

contains

  ! The z with lower-tail area p. 0 with fault 1, for p outside (0, 1).
  pure subroutine ppnd(p, z, ifault)
    real(dp), intent(in) :: p
    real(dp), intent(out) :: z
    integer, intent(out) :: ifault
    real(dp) :: q, r

    z = 0.0_dp
    ifault = merge(no_fault, bad_probability, p > 0.0_dp .and. p < 1.0_dp)
    if (ifault /= no_fault) return
    q = p - 0.5_dp
    if (abs(q) <= split) then
      r = q*q
      z = (q*horner(a, r))/horner(b, r)
    else
      r = sqrt(-log(min(p, 1.0_dp - p)))
      z = sign(horner(c, r)/horner(d, r), q)
    end if
  end subroutine ppnd

end module as111
