! The two expansions of the incomplete gamma ratio that AS 32 introduced and AS 239 kept, to a tolerance acu.
module gamma_expansions
  use classic_base, only: dp, is_finite
  implicit none
  private
  public :: series, continued_fraction

  integer, parameter :: wp = dp  ! the working kind; the build also makes a copy in single precision

  ! The sources do not limit their loops. Up to a shape of 1e10, neither needs this many unless it has overflowed.
  integer, parameter :: most_terms = 1000000

contains

  ! The lower tail's series, up to and including the first term within acu.
  pure subroutine series(x, p, acu, total, converged)
    real(wp), intent(in) :: x, p, acu
    real(wp), intent(out) :: total
    logical, intent(out) :: converged
    real(wp) :: term, divisor
    integer :: k

    total = 1.0_wp
    term = 1.0_wp
    divisor = p
    do k = 1, most_terms
      divisor = divisor + 1.0_wp
      term = term*x/divisor
      total = total + term
      if (term <= acu) exit
    end do
    converged = k <= most_terms
  end subroutine series

  ! The upper tail's continued fraction. As published, r is the earlier of the two convergents that agree.
  pure subroutine continued_fraction(x, p, acu, oflo, r, converged)
    real(wp), intent(in) :: x, p, acu
    real(wp), intent(in) :: oflo  ! the size at which the convergents' parts are scaled down
    real(wp), intent(out) :: r
    logical, intent(out) :: converged
    real(wp) :: a, b, older(2), newer(2), next(2), r_next  ! each pair: numerator, denominator
    integer :: k

    a = 1.0_wp - p
    b = a + x + 1.0_wp
    older = (/1.0_wp, x/)
    newer = (/x + 1.0_wp, x*b/)
    r = newer(1)/newer(2)
    converged = .false.
    do k = 1, most_terms
      a = a + 1.0_wp
      b = b + 2.0_wp
      next = b*newer - (a*k)*older
      if (next(2) /= 0.0_wp) then
        r_next = next(1)/next(2)
        converged = abs(r - r_next) <= acu .and. abs(r - r_next) <= acu*r_next
        if (converged .or. .not. is_finite(r_next)) return
        r = r_next
      end if
      older = newer
      newer = next
      if (abs(next(1)) >= oflo) then
        older = older/oflo
        newer = newer/oflo
      end if
    end do
  end subroutine continued_fraction

end module gamma_expansions
