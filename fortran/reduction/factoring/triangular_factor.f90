! Triangular factors of a covariance, and the shift that goes with one.
!
! Column j of the factor is zero in the rows pivots(:j - 1), so it is triangular in that order. The pivots go to the
! variables that weigh most in the form, which keeps a graded form graded.
module triangular_factor
  use engine_base, only: dp, eps
  use normal_vectors, only: normal_vector
  use tolerances, only: round_off_tolerance, max_quiet_error, max_rank_tolerance
  implicit none
  private
  public :: cholesky, triangulate, place_mean

contains

  ! Cholesky's method with pivoting, which fails unless cov is positive definite. importance is the form's scale for
  ! each standardised variable.
  pure subroutine cholesky(n, cov, importance, factor, pivots, ok)
    integer, intent(in) :: n
    real(dp), intent(in) :: cov(n, n), importance(n)
    real(dp), intent(out) :: factor(n, n)
    integer, intent(out) :: pivots(n)
    logical, intent(out) :: ok
    real(dp) :: left(n), priority(n), column(n)
    integer :: j, k, p

    do j = 1, n
      left(j) = cov(j, j)
      priority(j) = max(importance(j), tiny(eps)/eps)
    end do
    do j = 1, n
      p = maxloc([(merge(priority(k)*(left(k)/cov(k, k)), -huge(eps), priority(k) > 0), k=1, n)], dim=1)
      pivots(j) = p
      column = 0.5_dp*cov(:, p) + 0.5_dp*cov(p, :)
      do k = 1, j - 1
        column = column - factor(:, k)*factor(p, k)
      end do
      ok = column(p) > 0 .and. priority(p) > 0
      if (.not. ok) return
      factor(:, j) = merge(column/sqrt(column(p)), 0.0_dp, priority > 0)
      left = left - factor(:, j)**2
      priority(p) = 0
    end do
  end subroutine cholesky

  ! Rotates any factor into the triangular form, which has `rank` columns.
  pure subroutine triangulate(n, sd, importance, factor, pivots, rank)
    integer, intent(in) :: n
    real(dp), intent(in) :: sd(n), importance(n)
    real(dp), intent(inout) :: factor(n, n)
    integer, intent(out) :: pivots(n), rank
    real(dp) :: left(n), inverse_sd(n), column(n), tolerance, length, c, s
    integer :: j, k, p

    inverse_sd = merge(1/max(sd, tiny(eps)), 0.0_dp, sd > 0)
    tolerance = 4*round_off_tolerance(n)
    do j = 1, n
      left = 0
      do k = j, n
        left = left + (factor(:, k)*inverse_sd)**2
      end do
      ! What remains of a variable that the pivots so far determine is round-off, however much that variable weighs.
      do k = j, n
        where (left <= tolerance**2) factor(:, k) = 0
      end do
      if (all(left <= tolerance**2)) exit
      p = maxloc(left*max(importance, tiny(eps)/eps**3), dim=1, mask=left > tolerance**2)
      pivots(j) = p
      tolerance = min(max(tolerance, 4*round_off_tolerance(n)/sqrt(left(p))), max_rank_tolerance)
      do k = j + 1, n
        if (factor(p, k) == 0) cycle
        length = hypot(factor(p, j), factor(p, k))
        c = factor(p, j)/length
        s = factor(p, k)/length
        column = c*factor(:, j) + s*factor(:, k)
        factor(:, k) = c*factor(:, k) - s*factor(:, j)
        factor(:, j) = column
        factor(p, k) = 0
      end do
    end do
    rank = j - 1
  end subroutine triangulate

  ! Puts as much of the mean in the shift as the factor's range holds, and the rest in the origin, which round-off alone
  ! could make as large as origin_error. The factor is exact for correlations that are off by correlation_error.
  pure subroutine place_mean(pivots, correlation_error, x, origin_error)
    integer, intent(in) :: pivots(:)
    real(dp), intent(in) :: correlation_error
    type(normal_vector), intent(inout) :: x
    real(dp), intent(out) :: origin_error(size(x%mean))
    real(dp), dimension(size(x%mean)) :: magnitude, leaked, probe
    real(dp) :: inverse, z, largest_shift
    integer :: j, p

    ! The errors are followed by solving for right-hand sides whose signs are chosen to do the most harm.
    x%rank = size(pivots)
    x%origin = x%mean
    magnitude = abs(x%mean)
    leaked = 0
    probe = 0
    largest_shift = 0
    do j = 1, x%rank
      p = pivots(j)
      inverse = 1/x%factor(p, j)
      x%shift(j) = x%origin(p)/x%factor(p, j)
      x%origin = x%origin - x%factor(:, j)*x%shift(j)
      magnitude = magnitude + abs(x%factor(:, j)*x%shift(j))
      z = (leaked(p) + sign(eps*magnitude(p), leaked(p)))*inverse
      leaked = leaked - x%factor(:, j)*z
      x%shift_error(j) = abs(z)
      if (abs(z) < max_quiet_error) largest_shift = max(largest_shift, abs(x%shift(j)))
      z = (probe(p) + sign(x%sd(p), probe(p)))*inverse
      probe = probe - x%factor(:, j)*z
      x%variance_error(j) = correlation_error*z**2
    end do
    x%origin(pivots) = 0
    ! An error in the factor tilts its range, by more where the shift is magnified.
    origin_error = 16*size(x%mean)*(eps*(magnitude + x%sd*largest_shift) + abs(leaked))
  end subroutine place_mean

end module triangular_factor
