! Triangular factors of a covariance.
!
! Column j of the factor is zero in the rows pivots(:j - 1), so it is triangular in that order. The pivots go to the
! variables that weigh most in the form, which keeps a graded form graded.
module triangular_factor
  use engine_base, only: dp, eps
  use normal_vectors, only: normal_vector, triangular
  use tolerances, only: round_off_tolerance, max_rank_tolerance
  implicit none
  private
  public :: cholesky, triangulate, accept_triangle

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

  ! Marks x's factor as triangular, with these pivots. The factor is exact for correlations that are off by
  ! correlation_error. What that does to y's variances is found by solving for the signs that do the most harm.
  pure subroutine accept_triangle(pivots, correlation_error, x)
    integer, intent(in) :: pivots(:)
    real(dp), intent(in) :: correlation_error
    type(normal_vector), intent(inout) :: x
    real(dp) :: probe(size(x%sd)), z
    integer :: j, p

    x%shape = triangular
    x%rank = size(pivots)
    x%pivots(:x%rank) = pivots
    probe = 0
    do j = 1, x%rank
      p = pivots(j)
      z = (probe(p) + sign(x%sd(p), probe(p)))*(1/x%factor(p, j))
      probe = probe - x%factor(:, j)*z
      x%variance_error(j) = correlation_error*z**2
    end do
  end subroutine accept_triangle

end module triangular_factor
