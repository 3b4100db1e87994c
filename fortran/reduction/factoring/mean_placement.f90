! Splits the mean of x into origin + factor shift. The shift takes as much as the factor's range holds.
module mean_placement
  use engine_base, only: dp, eps
  use normal_vectors, only: normal_vector, independent, triangular
  use tolerances, only: max_quiet_error
  implicit none
  private
  public :: place_mean

  ! The bounds on the origin's round-off are multiplied by this, times the number of variables. Empirical.
  real(dp), parameter :: origin_margin = 16

contains

  ! Round-off alone could make the origin as large as origin_error.
  pure subroutine place_mean(x, origin_error)
    type(normal_vector), intent(inout) :: x
    real(dp), intent(out) :: origin_error(size(x%mean))

    x%origin = 0
    origin_error = 0
    if (all(x%mean == 0)) then
      x%shift = 0
      x%shift_error = 0
    else if (x%shape == independent) then
      x%shift = x%mean/x%sd
      x%shift_error = merge(0.0_dp, eps*abs(x%shift), x%sd == 1)
    else if (x%shape == triangular) then
      call by_substitution(x, origin_error)
    else
      call by_projection(x, origin_error)
    end if
  end subroutine place_mean

  ! The error is followed by solving for a second right-hand side, whose signs are chosen to do the most harm.
  pure subroutine by_substitution(x, origin_error)
    type(normal_vector), intent(inout) :: x
    real(dp), intent(out) :: origin_error(size(x%mean))
    real(dp), dimension(size(x%mean)) :: origin, magnitude, leaked
    real(dp) :: shift, z, largest_shift
    integer :: i, j, p, first

    origin = x%mean
    magnitude = abs(x%mean)
    leaked = 0
    largest_shift = 0
    first = 1
    do j = 1, x%rank
      p = x%pivots(j)
      shift = origin(p)/x%factor(p, j)
      z = (leaked(p) + sign(eps*(magnitude(p) + abs(x%factor(p, j)*shift)), leaked(p)))*(1/x%factor(p, j))
      do i = first, size(origin)
        origin(i) = origin(i) - x%factor(i, j)*shift
        magnitude(i) = magnitude(i) + abs(x%factor(i, j)*shift)
        leaked(i) = leaked(i) - x%factor(i, j)*z
      end do
      if (p == first) first = first + 1  ! The later columns are zero in this row.
      x%shift(j) = shift
      x%shift_error(j) = abs(z)
      if (abs(z) < max_quiet_error) largest_shift = max(largest_shift, abs(shift))
    end do
    x%origin = origin
    x%origin(x%pivots(:x%rank)) = 0
    ! An error in the factor tilts its range, by more where the shift is magnified.
    origin_error = origin_margin*size(x%mean)*(eps*(magnitude + x%sd*largest_shift) + abs(leaked))
  end subroutine by_substitution

  pure subroutine by_projection(x, origin_error)
    type(normal_vector), intent(inout) :: x
    real(dp), intent(out) :: origin_error(size(x%mean))
    real(dp) :: weighted(size(x%mean)), rounding
    integer :: j

    rounding = eps*norm2(x%mean/x%units)
    weighted = (x%mean/x%units)/x%units
    x%origin = x%mean
    do j = 1, x%rank
      x%shift(j) = dot_product(weighted, x%factor(:, j))/x%variances(j)
      x%shift_error(j) = rounding/sqrt(x%variances(j))
      x%origin = x%origin - x%shift(j)*x%factor(:, j)
    end do
    if (x%rank == size(x%mean)) x%origin = 0
    origin_error = merge(abs(x%origin), 0.0_dp, norm2(x%origin/x%units) <= origin_margin*size(x%mean)*rounding)
  end subroutine by_projection

end module mean_placement
