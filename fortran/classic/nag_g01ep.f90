! Bounds on the significance of a Durbin-Watson statistic, as NAG's g01ep defines them.
module nag_g01ep
  use classic_base, only: dp, no_fault, out_of_memory
  use nag_g01jd, only: central_combination, default_method
  implicit none
  private
  public :: significance_bounds

  integer, parameter :: invalid_sizes = 1, negative_statistic = 2

  real(dp), parameter :: pi = 3.141592653589793238_dp

contains

  ! Pr(statistic < d) under the designs that make it least (bounds(1), PDL) and greatest (bounds(2), PDU).
  pure subroutine significance_bounds(n, ip, d, bounds, ifault)
    integer, intent(in) :: n, ip  ! observations; regressors, the mean included
    real(dp), intent(in) :: d
    real(dp), intent(out) :: bounds(2)
    integer, intent(out) :: ifault
    real(dp), allocatable :: eigenvalues(:)
    integer :: j, first, status
    character(len=1) :: used

    bounds = 0.0_dp
    ifault = invalid_sizes
    if (ip < 1 .or. n <= ip) return
    ifault = negative_statistic
    if (d < 0.0_dp) return

    allocate (eigenvalues(n - 1), stat=status)
    ifault = out_of_memory
    if (status /= 0) return
    do j = 1, n - 1
      eigenvalues(j) = 2.0_dp*(1.0_dp - cos(pi*j/n))
    end do
    ifault = no_fault
    do j = 1, 2
      first = merge(1, ip, j == 1)
      if (d <= eigenvalues(first)) cycle
      call central_combination(default_method, eigenvalues(first:first + n - ip - 1), min(d, 4.0_dp), 0.0_dp, &
                               bounds(j), used, ifault)
      if (ifault /= no_fault) return
    end do
  end subroutine significance_bounds

end module nag_g01ep
