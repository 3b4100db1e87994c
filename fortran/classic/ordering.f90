! A stable sort for the routines that need their weights in order.
module ordering
  use classic_base, only: dp
  implicit none
  private
  public :: descending_order

contains

  ! key(order) is descending, and equal keys keep their places. A merge sort, so long forms stay cheap.
  pure subroutine descending_order(key, order)
    real(dp), intent(in) :: key(:)
    integer, intent(out) :: order(:)
    integer, allocatable :: merged(:)
    integer :: n, pass, width, start, middle, finish, left, right, k
    logical :: from_left

    n = size(key)
    allocate (merged(n))
    do k = 1, n
      order(k) = k
    end do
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
          if (from_left .and. right <= finish) from_left = key(order(left)) >= key(order(right))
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
  end subroutine descending_order

end module ordering
