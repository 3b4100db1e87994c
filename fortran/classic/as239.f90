! AS 239 (Shea 1988): the incomplete gamma ratio. It is AS 32 with a tighter tolerance, a guard against underflow, and
! a normal approximation for a large shape. The source leaves ln Gamma to the user; ours is AS 245.
module as239
  use as245, only: alngam
  use as66, only: alnorm
  use classic_base, only: dp, no_fault, out_of_range, is_finite
  use gamma_expansions, only: series, continued_fraction
  implicit none
  private
  public :: gammad

  integer, parameter :: invalid_argument = 1

  real(dp), parameter :: tol = 1.0e-14_dp, oflo = 1.0e37_dp
  real(dp), parameter :: plimit = 1000.0_dp  ! the shape past which the normal approximation serves
  real(dp), parameter :: xbig = 1.0e8_dp     ! the x past which the ratio is 1
  real(dp), parameter :: elimit = -88.0_dp   ! the logarithm under which a tail is 0

contains

  ! P(p, x). 0 with fault 1.
  pure subroutine gammad(x, p, ratio, ifault)
    real(dp), intent(in) :: x, p
    real(dp), intent(out) :: ratio
    integer, intent(out) :: ifault
    real(dp) :: total, g, t
    integer :: unused  ! the shape is already known to be inside alngam's range
    logical :: by_series, converged

    ratio = 0.0_dp
    ifault = merge(invalid_argument, no_fault, p <= 0.0_dp .or. x < 0.0_dp)
    if (.not. is_finite(x)) ifault = out_of_range
    if (ifault /= no_fault .or. x == 0.0_dp) return

    if (p > plimit) then
      ratio = alnorm((3.0_dp*sqrt(p))*((x/p)**(1.0_dp/3.0_dp) + 1.0_dp/(9.0_dp*p) - 1.0_dp))
    else if (x > xbig) then
      ratio = 1.0_dp
    else
      by_series = x <= 1.0_dp .or. x < p
      if (by_series) then
        call series(x, p, tol, total, converged)
        call alngam(p + 1.0_dp, g, unused)
      else
        call continued_fraction(x, p, tol, oflo, total, converged)
        call alngam(p, g, unused)
      end if
      t = p*log(x) - x - g + log(total)
      if (t >= elimit) ratio = exp(t)
      if (.not. by_series) ratio = 1.0_dp - ratio
      if (.not. converged) ifault = out_of_range
    end if
  end subroutine gammad

end module as239
