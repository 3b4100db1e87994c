! What the reduction needs to know of a symmetric matrix: whether it is diagonal or a projector, and its scales.
!
! A matrix has a scale for each variable, such that entry (i, j) is at most sqrt(scale(i) scale(j)) and is known to
! about eps times that. A matrix is graded if its scales differ widely. Its small eigenvalues then have small scales.
module matrix_structure
  use engine_base, only: dp, eps
  use tolerances, only: projector_tolerance, wide_grading, projector_row_tolerance
  implicit none
  private
  public :: symmetrise, find_scales, scales_of_form, is_widely_graded, is_projector, is_diagonal, is_symmetric

contains

  pure logical function is_symmetric(n, cov, sd, tolerance)
    integer, intent(in) :: n
    real(dp), intent(in) :: cov(n, n), sd(n), tolerance
    integer :: j

    is_symmetric = .false.
    do j = 2, n
      if (.not. all(abs(cov(:j - 1, j) - cov(j, :j - 1)) <= (tolerance*sd(j))*sd(:j &
                                                                                                          - 1))) return
    end do
    is_symmetric = .true.
  end function is_symmetric

  pure subroutine symmetrise(n, a, s, finite)
    integer, intent(in) :: n
    real(dp), intent(in) :: a(n, n)
    real(dp), intent(out) :: s(n, n)
    logical, intent(out) :: finite
    integer, parameter :: tile = 32  ! A tile keeps the transposed reads in cache.
    integer :: i, j, first

    finite = .true.
    do first = 1, n, tile
      do j = 1, n
        do i = first, min(first + tile - 1, n)
          s(i, j) = 0.5_dp*a(i, j) + 0.5_dp*a(j, i)
          if (.not. abs(s(i, j)) <= huge(eps)) finite = .false.
        end do
      end do
    end do
  end subroutine symmetrise

  ! The scales of s(i, j) unit(i) unit(j). Those of a definite matrix are its diagonal.
  pure subroutine find_scales(n, s, unit, scales)
    integer, intent(in) :: n
    real(dp), intent(in) :: s(n, n), unit(n)
    real(dp), intent(out) :: scales(n)
    real(dp) :: largest(n), root(n), entry, inverse, needed
    integer :: i, j

    largest = tiny(eps)
    do j = 1, n
      largest = max(largest, (abs(s(:, j))*unit)*unit(j))
      scales(j) = (abs(s(j, j))*unit(j))*unit(j)
    end do
    ! A variable with a small diagonal still takes on about entry**2/largest from each that it is coupled to.
    do j = 1, n
      inverse = 1/largest(j)
      do i = 1, n
        entry = (abs(s(i, j))*unit(i))*unit(j)
        scales(i) = max(scales(i), entry*(entry*inverse))
      end do
    end do
    root = sqrt(scales)
    do j = 2, n
      do i = 1, j - 1
        entry = (abs(s(i, j))*unit(i))*unit(j)
        if (entry <= 2*root(i)*root(j)) cycle
        needed = entry/max(root(i), root(j), sqrt(entry))
        root(i) = max(root(i), needed)
        root(j) = max(root(j), needed)
        scales(i) = root(i)**2
        scales(j) = root(j)**2
      end do
    end do
  end subroutine find_scales

  ! The scales of a caller's matrix for variables with these standard deviations. A projector is made by subtraction,
  ! so even its small entries carry the round-off of its large ones.
  pure subroutine scales_of_form(n, s, sd, precision, scales, projector)
    integer, intent(in) :: n
    real(dp), intent(in) :: s(n, n), sd(n), precision
    real(dp), intent(out) :: scales(n)
    logical, intent(out) :: projector
    real(dp) :: top
    integer :: i

    call find_scales(n, s, sd, scales)
    projector = is_projector(n, s, precision)
    if (.not. projector) return
    top = maxval([(abs(s(i, i)), i=1, n)])
    do i = 1, n
      if (any(s(:i - 1, i) /= 0) .or. any(s(i + 1:, i) /= 0)) scales(i) = max(scales(i), (top*sd(i))*sd(i))
    end do
  end subroutine scales_of_form

  pure logical function is_widely_graded(scales)
    real(dp), intent(in) :: scales(:)

    is_widely_graded = wide_grading*maxval(scales) > minval(scales, mask=scales > 0)
  end function is_widely_graded

  ! Tells whether s is a multiple of a projector, to within its precision. Its rank is then trace(s)**2/trace(s s). One
  ! large eigenvalue beside far smaller ones looks the same, so a rank of 1 counts only for a true projector over
  ! several variables. A diagonal matrix is exact, and never counts.
  pure logical function is_projector(n, s, precision)
    integer, intent(in) :: n
    real(dp), intent(in) :: s(n, n), precision
    real(dp) :: top, trace, squares(n), rank, allowed, unit, diagonal, excess
    integer :: j
    logical :: is_round_off

    is_projector = .false.
    if (n <= 2) return  ! So small a matrix cannot hide a row of round-off beside a larger block.
    top = 0
    trace = 0
    do j = 1, n
      top = max(top, abs(s(j, j)))
      trace = trace + s(j, j)
    end do
    if (.not. (top > tiny(top) .and. abs(trace) <= huge(top))) return
    squares = 0
    do j = 1, n
      squares = squares + (s(:, j)*(1/top))**2
    end do
    rank = (trace/top)**2/sum(squares)
    allowed = projector_tolerance(n, precision)
    if (rank < 0.5_dp .or. .not. abs(rank - anint(rank)) <= allowed*rank) return
    if (rank < 1.5_dp .and. (abs(trace - 1) > allowed .or. top > 1 - sqrt(allowed))) return
    ! Each row of a projector has the square of its length on the diagonal. A graded matrix meets that to round-off too,
    ! so a small row must meet it in proportion, or be all that a subtraction leaves.
    unit = trace/top/rank
    do j = 1, n
      diagonal = s(j, j)/top
      excess = abs(squares(j) - diagonal*unit)
      if (excess > allowed*unit**2) return
      is_round_off = squares(j) <= (allowed*unit)**2 .and. (diagonal == 0 .or. abs(diagonal) >= eps/16)
      if (excess > projector_row_tolerance*squares(j) .and. .not. is_round_off) return
    end do
    is_projector = any([(any(abs(s(:j - 1, j)) > allowed*top), j=2, n)])
  end function is_projector

  pure logical function is_diagonal(n, s)
    integer, intent(in) :: n
    real(dp), intent(in) :: s(n, n)
    integer :: j

    do j = 1, n
      if (any(s(:j - 1, j) /= 0) .or. any(s(j + 1:, j) /= 0)) exit
    end do
    is_diagonal = j > n
  end function is_diagonal

end module matrix_structure
