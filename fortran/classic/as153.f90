! AS 153 (Farebrother 1980, as amended by AS R52): Pan's procedure for Pr(sum a(i) u(i)**2 < d sum u(i)**2 + c),
! where the u(i) are independent standard normal variables.
!
! "statlib" is the listing as StatLib and lmtest have it. "1984" departs from it in three ways: it sorts weights that
! are not monotone, it drops those equal to d, and it takes the right side when all the weights are equal.
module as153
  use classic_base, only: dp, no_fault, out_of_memory
  use ordering, only: descending_order
  implicit none
  private
  public :: pan, sorted_without

  real(dp), parameter :: half_pi = 1.570796326794896619_dp

contains

  ! The source has no fault code: ifault only reports a lack of memory.
  pure subroutine pan(a, d, c, nodes, edition, prob, ifault)
    real(dp), intent(in) :: a(:), d, c  ! a is not empty
    integer, intent(in) :: nodes
    character(len=*), intent(in) :: edition
    real(dp), intent(out) :: prob
    integer, intent(out) :: ifault
    real(dp), allocatable :: kept(:)
    integer :: m, status

    ifault = no_fault
    if (edition == "statlib") then
      prob = gradsol(a, a(1) > a(size(a)), d, c, nodes)
      return
    end if
    allocate (kept(size(a)), stat=status)
    ifault = out_of_memory
    if (status == 0) call sorted_without(a, d, kept, m, ifault)
    if (ifault /= no_fault) return
    if (m == 0) then
      prob = merge(1.0_dp, 0.0_dp, c > 0.0_dp)
    else if (all(a(:size(a) - 1) <= a(2:))) then  ! ascending weights stay so, because the order decides the last bits
      prob = gradsol(kept(m:1:-1), kept(1) == kept(m) .and. c > 0.0_dp, d, c, nodes)
    else
      prob = gradsol(kept(:m), kept(1) > kept(m) .or. c > 0.0_dp, d, c, nodes)
    end if
  end subroutine pan

  ! The values of a other than d, in descending order, in kept(:m).
  pure subroutine sorted_without(a, d, kept, m, ifault)
    real(dp), intent(in) :: a(:), d
    real(dp), intent(out) :: kept(:)
    integer, intent(out) :: m, ifault
    integer, allocatable :: order(:)
    integer :: i, status

    m = 0
    allocate (order(size(a)), stat=status)
    ifault = out_of_memory
    if (status == 0) call descending_order(a, .false., order, ifault)
    if (ifault /= no_fault) return
    do i = 1, size(a)
      if (a(order(i)) == d) cycle
      m = m + 1
      kept(m) = a(order(i))
    end do
  end subroutine sorted_without

  ! The listing's function. It works with the weights on one side of d, in pairs from the outer end inwards.
  pure real(dp) function gradsol(a, descending, d, c, nodes)
    real(dp), intent(in) :: a(:), d, c
    logical, intent(in) :: descending
    integer, intent(in) :: nodes
    real(dp) :: weight
    integer :: head, chosen, outer, inward, taken, first, second
    logical :: use_head, above

    gradsol = 1.0_dp
    if (all(a < d) .and. c >= 0.0_dp) return
    gradsol = 0.0_dp
    if (all(a >= d) .and. c <= 0.0_dp) return

    do head = 0, size(a) - 1  ! the length of the leading run on one side of d
      if ((a(head + 1) >= d) .neqv. descending) exit
    end do
    if (c == 0.0_dp) then
      use_head = 2*head <= size(a)
    else
      use_head = ((c > 0.0_dp) .eqv. descending) .or. a(1) == a(size(a))
    end if
    chosen = merge(head, size(a) - head, use_head)
    outer = merge(1, size(a), use_head)
    inward = merge(1, -1, use_head)

    above = use_head .eqv. descending
    gradsol = merge(1.0_dp, 0.0_dp, above)
    weight = merge(-1.0_dp, 1.0_dp, above)/nodes
    do taken = 0, chosen - 1, 2
      first = outer + inward*taken
      second = merge(first + inward, first, taken + 1 < chosen)
      gradsol = gradsol + weight*pair_sum(a, first, second, d, c, nodes)
      weight = -weight
    end do
  end function gradsol

  ! The Gauss-Chebyshev sum between a(first) and a(second), or between a(first) and d for an odd one out.
  pure real(dp) function pair_sum(a, first, second, d, c, nodes)
    real(dp), intent(in) :: a(:), d, c
    integer, intent(in) :: first, second, nodes
    real(dp) :: other_end, y, t
    integer :: i, k

    other_end = merge(d, a(second), second == first)
    pair_sum = 0.0_dp
    do i = 1, 2*nodes - 1, 2
      y = 0.5_dp*(a(first) + other_end) - (0.5_dp*(a(first) - other_end))*cos(i*(half_pi/nodes))
      t = exp(-c/(y - d))
      do k = 1, size(a)
        if (k /= first .and. k /= second) t = (t*(y - d))/(y - a(k))
      end do
      pair_sum = pair_sum + sqrt(abs(t))
    end do
  end function pair_sum

end module as153
