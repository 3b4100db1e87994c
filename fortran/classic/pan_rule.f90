! Pan's rule for Pr(sum mu(i) u(i)**2 < c), as g01jd needs it. It is the mathematics of AS 153 in another order of
! operations: each factor is a ratio, so that no scale of the weights overflows, and the cancellation is measured.
module pan_rule
  use classic_base, only: dp
  implicit none
  private
  public :: pan_probability

  real(dp), parameter :: pi = 3.141592653589793238_dp

contains

  ! The probability from a Gauss-Chebyshev rule on each interval between a pair of weights.
  pure subroutine pan_probability(mu, c, nodes, prob, abs_sum)
    real(dp), intent(in) :: mu(:)     ! non-zero and descending
    real(dp), intent(in) :: c
    integer, intent(in) :: nodes
    real(dp), intent(out) :: prob
    real(dp), intent(out) :: abs_sum  ! the size of what the alternating sum cancels
    integer :: positive

    positive = count(mu > 0.0_dp)
    if (c > 0.0_dp .or. (c == 0.0_dp .and. 2*positive < size(mu))) then
      call alternating_sum(mu, 1.0_dp, c, nodes, prob, abs_sum)
    else
      call alternating_sum(mu(size(mu):1:-1), -1.0_dp, -c, nodes, prob, abs_sum)
      prob = 1.0_dp - prob
    end if
  end subroutine pan_probability

  ! The sum over the intervals between the positive values of side*mu, for c >= 0. An odd one out pairs with 0.
  pure subroutine alternating_sum(mu, side, c, nodes, prob, abs_sum)
    real(dp), intent(in) :: mu(:), side, c
    integer, intent(in) :: nodes
    real(dp), intent(out) :: prob, abs_sum
    real(dp) :: hi, lo, y, factors, integral
    integer :: positive, top, bottom, k, i

    positive = count(side*mu > 0.0_dp)
    prob = 1.0_dp
    abs_sum = 0.0_dp
    do top = 1, positive, 2
      bottom = min(top + 1, positive)
      hi = side*mu(top)
      lo = merge(side*mu(bottom), 0.0_dp, bottom > top)
      integral = 0.0_dp
      do k = 1, nodes
        y = 0.5_dp*(hi + lo) - 0.5_dp*(hi - lo)*cos((2*k - 1)*pi/(2*nodes))
        factors = 1.0_dp
        do i = 1, top - 1
          factors = factors*(y/(y - side*mu(i)))
        end do
        do i = bottom + 1, size(mu)
          factors = factors*(y/(y - side*mu(i)))
        end do
        integral = integral + exp(-c/(2.0_dp*y))*sqrt(abs(factors))
      end do
      integral = integral/nodes
      prob = prob + merge(-integral, integral, mod(top, 4) == 1)
      abs_sum = abs_sum + integral
    end do
  end subroutine alternating_sum

end module pan_rule
