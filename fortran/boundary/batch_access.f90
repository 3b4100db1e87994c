! How an entry point finds the arguments of element i in a batch of m.
!
! A scalar argument is an array of m values, or of one for all.
!
! The arguments that run over terms are flat arrays that share one `spans`. Column i of it holds the number of values
! that come before element i's terms, and the number of its terms. A single column serves all elements: their terms
! then follow each other. An array that is too short is recycled, so one row serves every form, and one value every
! term.
module batch_access
  use, intrinsic :: iso_fortran_env, only: int64, real32, real64
  implicit none
  private
  public :: pick, term_count, term_bounds, item_bounds, fetch

  ! Copies an element's terms into a row of its own, of either precision. ok turns false if memory runs out.
  interface fetch
    module procedure fetch_double, fetch_single
  end interface fetch

contains

  pure real(real64) function pick(values, i)
    real(real64), intent(in), contiguous :: values(:)
    integer, intent(in) :: i

    pick = values(min(i, size(values)))
  end function pick

  pure integer function term_count(spans, i)
    integer, intent(in), contiguous :: spans(:, :)
    integer, intent(in) :: i

    term_count = spans(2, min(i, size(spans, 2)))
  end function term_count

  ! The first and the last place of element i's terms, in a flat array of that many values.
  pure function term_bounds(values, spans, i) result(bounds)
    integer, intent(in) :: values, i
    integer, intent(in), contiguous :: spans(:, :)
    integer :: bounds(2), terms
    integer(int64) :: before

    terms = term_count(spans, i)
    before = 0
    if (values > terms) then
      before = spans(1, min(i, size(spans, 2)))
      if (size(spans, 2) == 1) before = before + (i - 1)*int(terms, int64)
      if (before >= values) before = mod(before, int(values, int64))
    end if
    bounds = int(before) + [1, min(terms, values)]
  end function term_bounds

  ! Likewise for items of one length: matrices or vectors.
  pure function item_bounds(values, length, i) result(bounds)
    integer, intent(in) :: values, length, i
    integer :: bounds(2)

    bounds = merge((i - 1)*length, 0, values > length) + [1, min(length, values)]
  end function item_bounds

  pure subroutine fetch_double(values, spans, i, row, ok)
    real(real64), intent(in), contiguous :: values(:)
    integer, intent(in), contiguous :: spans(:, :)
    integer, intent(in) :: i
    real(real64), allocatable, intent(out) :: row(:)
    logical, intent(inout) :: ok
    integer :: bounds(2), status, j

    allocate (row(term_count(spans, i)), stat=status)
    ok = ok .and. status == 0
    if (.not. ok) return
    bounds = term_bounds(size(values), spans, i)
    do j = 1, size(row)
      row(j) = values(min(bounds(1) + j - 1, bounds(2)))
    end do
  end subroutine fetch_double

  pure subroutine fetch_single(values, spans, i, row, ok)
    real(real64), intent(in), contiguous :: values(:)
    integer, intent(in), contiguous :: spans(:, :)
    integer, intent(in) :: i
    real(real32), allocatable, intent(out) :: row(:)
    logical, intent(inout) :: ok
    real(real64), allocatable :: wide(:)
    integer :: status

    call fetch_double(values, spans, i, wide, ok)
    allocate (row(term_count(spans, i)), stat=status)
    ok = ok .and. status == 0
    if (ok) row(:) = real(wide, real32)
  end subroutine fetch_single

end module batch_access
