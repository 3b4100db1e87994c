! Writes a normal x as origin + factor y, with y ~ N(shift, I).
!
! Column j of the factor is zero in the rows pivots(:j - 1), so it is triangular in that order. The pivots go to the
! variables that weigh most in the form, which keeps a graded form graded.
module covariance_factor
  use engine_base, only: dp, eps
  use round_off, only: zero_share
  implicit none
  private
  public :: is_symmetric, cholesky, triangulate, place_mean, is_safely_definite, symmetry_slack

contains

  ! How far, in units of correlation, a caller's covariance may miss being symmetric.
  pure real(dp) function symmetry_slack(n, precision)
    integer, intent(in) :: n
    real(dp), intent(in) :: precision

    symmetry_slack = max(1.0e-10_dp, 4*n*precision)
  end function symmetry_slack

  pure logical function is_symmetric(n, cov, sd, precision)
    integer, intent(in) :: n
    real(dp), intent(in) :: cov(n, n), sd(n), precision
    integer :: j

    is_symmetric = .false.
    do j = 2, n
      if (.not. all(abs(cov(:j - 1, j) - cov(j, :j - 1)) <= (symmetry_slack(n, precision)*sd(j))*sd(:j - 1))) return
    end do
    is_symmetric = .true.
  end function is_symmetric

  ! Fails unless cov is positive definite. importance is the form's scale for each standardised variable.
  pure subroutine cholesky(n, cov, importance, factor, pivots, ok)
    integer, intent(in) :: n
    real(dp), intent(in) :: cov(n, n), importance(n)
    real(dp), intent(out) :: factor(n, n)
    integer, intent(out) :: pivots(n)
    logical, intent(out) :: ok
    real(dp) :: left(n), worth(n), column(n)
    integer :: j, k, p

    do j = 1, n
      left(j) = cov(j, j)
      worth(j) = max(importance(j), tiny(eps)/eps)
    end do
    do j = 1, n
      p = maxloc([(merge(worth(k)*(left(k)/cov(k, k)), -huge(eps), worth(k) > 0), k=1, n)], dim=1)
      pivots(j) = p
      column = 0.5_dp*cov(:, p) + 0.5_dp*cov(p, :)
      do k = 1, j - 1
        column = column - factor(:, k)*factor(p, k)
      end do
      ok = column(p) > 0 .and. worth(p) > 0
      if (.not. ok) return
      factor(:, j) = merge(column/sqrt(column(p)), 0.0_dp, worth > 0)
      left = left - factor(:, j)**2
      worth(p) = 0
    end do
  end subroutine cholesky

  ! Rotates the first `rank` columns of any factor into the triangular form. The rank can only fall.
  pure subroutine triangulate(n, sd, importance, factor, pivots, rank)
    integer, intent(in) :: n
    real(dp), intent(in) :: sd(n), importance(n)
    real(dp), intent(inout) :: factor(n, n)
    integer, intent(out) :: pivots(n)
    integer, intent(inout) :: rank
    real(dp) :: left(n), inverse_sd(n), column(n), noise, length, c, s
    integer :: j, k, p

    inverse_sd = merge(1/max(sd, tiny(eps)), 0.0_dp, sd > 0)
    noise = 4*zero_share(n)
    do j = 1, rank
      left = 0
      do k = j, rank
        left = left + (factor(:, k)*inverse_sd)**2
      end do
      ! What remains of a variable that the pivots so far determine is round-off, however much that variable weighs.
      do k = j, rank
        where (left <= noise**2) factor(:, k) = 0
      end do
      if (all(left <= noise**2)) exit
      p = maxloc(left*max(importance, tiny(eps)/eps**3), dim=1, mask=left > noise**2)
      pivots(j) = p
      noise = min(max(noise, 4*zero_share(n)/sqrt(left(p))), 1.0e-9_dp)
      do k = j + 1, rank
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

  ! Puts as much of the mean in shift as the factor's range holds. gain(j) is how far an error in the correlations is
  ! magnified in the variance of y(j).
  pure subroutine place_mean(n, rank, factor, pivots, sd, mean, origin, shift, shift_error, gain)
    integer, intent(in) :: n, rank, pivots(rank)
    real(dp), intent(in) :: factor(n, rank), sd(n), mean(n)
    real(dp), intent(out) :: origin(n), shift(rank), shift_error(rank), gain(rank)
    real(dp), dimension(n) :: magnitude, leaked, probe
    real(dp) :: inverse, z
    integer :: j, p

    ! The errors are followed by solving for right-hand sides whose signs are chosen to do the most harm.
    origin = mean
    magnitude = abs(mean)
    leaked = 0
    probe = 0
    do j = 1, rank
      p = pivots(j)
      inverse = 1/factor(p, j)
      shift(j) = origin(p)/factor(p, j)
      origin = origin - factor(:, j)*shift(j)
      magnitude = magnitude + abs(factor(:, j)*shift(j))
      z = (leaked(p) + sign(eps*magnitude(p), leaked(p)))*inverse
      leaked = leaked - factor(:, j)*z
      shift_error(j) = abs(z)
      z = (probe(p) + sign(sd(p), probe(p)))*inverse
      probe = probe - factor(:, j)*z
      gain(j) = z**2
    end do
    origin(pivots) = 0
    ! An error in the factor tilts its range, by more where the shift is magnified.
    if (rank < n .and. rank > 0) then
      where (abs(origin) <= 16*n*(eps*(magnitude + sd*maxval(abs(shift), mask=shift_error < 1.0e-6_dp)) + abs(leaked)))
        origin = 0
      end where
    end if
  end subroutine place_mean

  ! Whether the eigenvalues of the correlations are so far from 0 that none could count as zero.
  pure logical function is_safely_definite(gain, precision)
    real(dp), intent(in) :: gain(:), precision

    is_safely_definite = all(gain*(4*size(gain)*max(zero_share(size(gain)), precision)) < 1)
  end function is_safely_definite

end module covariance_factor
