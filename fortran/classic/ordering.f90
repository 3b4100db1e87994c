! A stable sort for the routines that need their weights in order.
module ordering
  use classic_base, only: dp, no_fault, out_of_memory
  implicit none
  private
  public :: descending_order

  integer, parameter :: wp = dp  ! the working kind; the build also makes a copy in single precision

contains

  ! key(order) is descending, and equal keys keep their places. A merge sort, so long forms stay cheap.
  pure subroutine descending_order(key, by_size, order, ifault)
    real(wp), intent(in) :: key(:)
    logical, intent(in) :: by_size  ! compare abs(key)
    integer, intent(out) :: order(:), ifault
    integer, allocatable :: merged(:)
    integer :: n, pass, width, start, middle, finish, left, right, k, status
    logical :: from_left

    n = size(key)
    allocate (merged(n), stat=status)
    ifault = merge(no_fault, out_of_memory, status == 0)
    do k = 1, n
      order(k) = k
    end do
    if (status /= 0) return
    do pass = 0, bit_size(n) - 3
      width = 2**pass
      if (width >= n) exit
      do start = 1, n, 2*width
        middle = min(start + width - 1, n)
        finish = min(middle + width, n)
        left = start
        right = middle + 1
        do k = start, finish
          from_left = left <= middle
          if (from_left .and. right <= finish) from_left = rank_of(order(left)) >= rank_of(order(right))
          if (from_left) then
            merged(k) = order(left)
            left = left + 1
          else
            merged(k) = order(right)
            right = right + 1
          end if
        end do
      end do
      order = merged
    end do

  contains

    pure real(wp) function rank_of(place)
      integer, intent(in) :: place

      rank_of = merge(abs(key(place)), key(place), by_size)
    end function rank_of

  end subroutine descending_order

end module ordering
