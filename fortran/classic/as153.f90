! AS 153 (Farebrother 1980, as amended by AS R52): Pan's procedure for Pr(sum mu(i) u(i)**2 < c), where the u(i)
! are independent standard normal variables.
module as153
  use classic_base, only: dp
  use ordering, only: descending_order
  implicit none
  private
  public :: pan, ordered_nonzero

  real(dp), parameter :: pi = 3.141592653589793238_dp

contains

  ! The non-zero values of rlam - d in descending order, in mu(1:m).
  pure subroutine ordered_nonzero(rlam, d, mu, m)
    real(dp), intent(in) :: rlam(:), d
    real(dp), intent(out) :: mu(:)
    integer, intent(out) :: m
    integer, allocatable :: order(:)
    integer :: i

    allocate (order(size(rlam)))
    call descending_order(rlam, order)
    m = 0
    do i = 1, size(rlam)
      if (rlam(order(i)) == d) cycle
      m = m + 1
      mu(m) = rlam(order(i)) - d
    end do
  end subroutine ordered_nonzero

  ! The probability from a Gauss-Chebyshev rule on each interval between a pair of weights.
  pure subroutine pan(mu, c, nodes, prob, abs_sum)
    real(dp), intent(in) :: mu(:)     ! non-zero and descending
    real(dp), intent(in) :: c
    integer, intent(in) :: nodes
    real(dp), intent(out) :: prob
    real(dp), intent(out) :: abs_sum  ! not in the source: the size of what the alternating sum cancels
    integer :: positive

    positive = count(mu > 0.0_dp)
    if (c > 0.0_dp .or. (c == 0.0_dp .and. 2*positive < size(mu))) then
      call alternating_sum(mu, c, nodes, prob, abs_sum)
    else
      call alternating_sum(-mu(size(mu):1:-1), -c, nodes, prob, abs_sum)
      prob = 1.0_dp - prob
    end if
  end subroutine pan

  ! The sum over the intervals between positive weights, for c >= 0. An odd one out pairs with 0.
  pure subroutine alternating_sum(mu, c, nodes, prob, abs_sum)
    real(dp), intent(in) :: mu(:), c
    integer, intent(in) :: nodes
    real(dp), intent(out) :: prob, abs_sum
    real(dp) :: hi, lo, y, factors, integral
    integer :: positive, top, bottom, k, i

    positive = count(mu > 0.0_dp)
    prob = 1.0_dp
    abs_sum = 0.0_dp
    do top = 1, positive, 2
      bottom = min(top + 1, positive)
      hi = mu(top)
      lo = merge(mu(bottom), 0.0_dp, bottom > top)
      integral = 0.0_dp
      do k = 1, nodes
        y = 0.5_dp*(hi + lo) - 0.5_dp*(hi - lo)*cos((2*k - 1)*pi/(2*nodes))
        factors = 1.0_dp
        do i = 1, top - 1
          factors = factors*(y/(y - mu(i)))
        end do
        do i = bottom + 1, size(mu)
          factors = factors*(y/(y - mu(i)))
        end do
        integral = integral + exp(-c/(2.0_dp*y))*sqrt(abs(factors))
      end do
      integral = integral/nodes
      prob = prob + merge(-integral, integral, mod(top, 4) == 1)
      abs_sum = abs_sum + integral
    end do
  end subroutine alternating_sum

end module as153
