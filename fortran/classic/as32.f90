! AS 32 (Bhattacharjee 1970): the incomplete gamma ratio, to about 1e-8.
module as32
  use classic_base, only: dp, no_fault, out_of_range, is_finite
  implicit none
  private
  public :: gamain

  integer, parameter :: bad_shape = 1, negative_x = 2

  real(dp), parameter :: acu = 1.0e-8_dp, oflo = 1.0e30_dp

  ! The source limits neither p nor its loops. Past largest_p the factor has under four right digits; up to it,
  ! neither loop needs most_terms unless its arithmetic has overflowed.
  real(dp), parameter :: largest_p = 1.0e10_dp
  integer, parameter :: most_terms = 1000000

contains

  ! P(p, x), given g = ln Gamma(p). 0 with faults 1 and 2.
  pure subroutine gamain(x, p, g, ratio, ifault)
    real(dp), intent(in) :: x, p, g
    real(dp), intent(out) :: ratio
    integer, intent(out) :: ifault
    real(dp) :: factor, total
    logical :: converged

    ratio = 0.0_dp
    ifault = no_fault
    if (p <= 0.0_dp) ifault = bad_shape
    if (x < 0.0_dp) ifault = negative_x
    if (ifault /= no_fault .or. x == 0.0_dp) return
    if (p > largest_p .or. .not. is_finite(x)) then
      ifault = out_of_range
      return
    end if

    factor = exp(p*log(x) - x - g)
    if (x > 1.0_dp .and. x >= p) then
      call continued_fraction(x, p, total, converged)
      ratio = 1.0_dp - factor*total
    else
      call series(x, p, total, converged)
      ratio = total*factor/p
    end if
    if (.not. (converged .and. is_finite(ratio))) ifault = out_of_range
  end subroutine gamain

  ! The lower tail's series, up to and including the first term within acu.
  pure subroutine series(x, p, total, converged)
    real(dp), intent(in) :: x, p
    real(dp), intent(out) :: total
    logical, intent(out) :: converged
    real(dp) :: term, divisor
    integer :: k

    total = 1.0_dp
    term = 1.0_dp
    divisor = p
    do k = 1, most_terms
      divisor = divisor + 1.0_dp
      term = term*x/divisor
      total = total + term
      if (term <= acu) exit
    end do
    converged = k <= most_terms
  end subroutine series

  ! The upper tail's continued fraction. As published, r is the earlier of the two convergents that agree.
  pure subroutine continued_fraction(x, p, r, converged)
    real(dp), intent(in) :: x, p
    real(dp), intent(out) :: r
    logical, intent(out) :: converged
    real(dp) :: a, b, older(2), newer(2), next(2), r_next  ! each pair: numerator, denominator
    integer :: k

    a = 1.0_dp - p
    b = a + x + 1.0_dp
    older = (/1.0_dp, x/)
    newer = (/x + 1.0_dp, x*b/)
    r = newer(1)/newer(2)
    converged = .false.
    do k = 1, most_terms
      a = a + 1.0_dp
      b = b + 2.0_dp
      next = b*newer - (a*k)*older
      if (next(2) /= 0.0_dp) then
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

end module as32
