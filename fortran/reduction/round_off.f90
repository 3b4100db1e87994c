! The sizes against which round-off in a matrix is judged.
!
! A symmetric matrix has a scale for each variable, such that entry (i, j) is at most sqrt(scale(i) scale(j)) and is
! known to about eps times that. A graded matrix then has small scales for its small eigenvalues.
module round_off
  use engine_base, only: dp, eps
  implicit none
  private
  public :: own_rounding, zero_share, projector_share, covariance_slack
  public :: symmetrise, find_scales, scales_of_form, is_widely_graded, is_projector, is_diagonal, is_symmetric

contains

  ! The likely error of our own sums over n variables, as a share of their scale.
  pure real(dp) function own_rounding(n)
    integer, intent(in) :: n

    own_rounding = eps*(3 + 0.5_dp*sqrt(real(n, dp)))
  end function own_rounding

  ! The worst error of such a sum. Within this share of its scale it may be a zero, and zero_rule.f90 decides.
  pure real(dp) function zero_share(n)
    integer, intent(in) :: n

    zero_share = 4*n*eps
  end function zero_share

  ! How far a matrix may be from a projector and count as one. It has been through an inverse and two products.
  pure real(dp) function projector_share(n, precision)
    integer, intent(in) :: n
    real(dp), intent(in) :: precision

    projector_share = 16*n*precision
  end function projector_share

  ! How far, in units of correlation, round-off can leave a caller's covariance from being symmetric or semidefinite.
  pure real(dp) function covariance_slack(n, precision)
    integer, intent(in) :: n
    real(dp), intent(in) :: precision

    covariance_slack = max(1.0e-10_dp, 4*n*precision)
  end function covariance_slack

  pure logical function is_symmetric(n, cov, sd, precision)
    integer, intent(in) :: n
    real(dp), intent(in) :: cov(n, n), sd(n), precision
    integer :: j

    is_symmetric = .false.
    do j = 2, n
      if (.not. all(abs(cov(:j - 1, j) - cov(j, :j - 1)) <= (covariance_slack(n, precision)*sd(j))*sd(:j - 1))) return
    end do
    is_symmetric = .true.
  end function is_symmetric

  pure subroutine symmetrise(n, a, s, finite)
    integer, intent(in) :: n
    real(dp), intent(in) :: a(n, n)
    real(dp), intent(out) :: s(n, n)
    logical, intent(out) :: finite
    integer, parameter :: tile = 32  ! keeps the transposed reads in cache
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

  ! Whether LAPACK could give the smallest eigenvalues six digits fewer than Jacobi's method.
  pure logical function is_widely_graded(scales)
    real(dp), intent(in) :: scales(:)

    is_widely_graded = 1.0e-6_dp*maxval(scales) > minval(scales, mask=scales > 0)
  end function is_widely_graded

  ! Whether s is a multiple of a projector, to within its precision: then trace(s)**2/trace(s s) is its rank. One large
  ! eigenvalue beside far smaller ones looks the same, so a rank of 1 counts only for a true projector over several
  ! variables. A diagonal matrix is exact, and never counts.
  pure logical function is_projector(n, s, precision)
    integer, intent(in) :: n
    real(dp), intent(in) :: s(n, n), precision
    real(dp) :: top, trace, squares(n), rank, allowed, unit, diagonal, excess
    integer :: j
    logical :: left_over

    is_projector = .false.
    if (n <= 2) return  ! too small to hide a row of round-off beside a larger block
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
    allowed = projector_share(n, precision)
    if (rank < 0.5_dp .or. .not. abs(rank - anint(rank)) <= allowed*rank) return
    if (rank < 1.5_dp .and. (abs(trace - 1) > allowed .or. top > 1 - sqrt(allowed))) return
    ! Each row of a projector has the square of its length on the diagonal. A graded matrix meets that to round-off too,
    ! so a small row must meet it in proportion, or be all that a subtraction leaves.
    unit = trace/top/rank
    do j = 1, n
      diagonal = s(j, j)/top
      excess = abs(squares(j) - diagonal*unit)
      if (excess > allowed*unit**2) return
      left_over = squares(j) <= (allowed*unit)**2 .and. (diagonal == 0 .or. abs(diagonal) >= eps/16)
      if (excess > 1.0e-3_dp*squares(j) .and. .not. left_over) return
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

end module round_off
