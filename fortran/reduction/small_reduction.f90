! Reduces x'Ax + b'x + c, for a normal x, to independent terms, keeping the digits of small eigenvalues.
!
! With x = origin + factor y, the form is y'My + linear'y + constant. M is diagonalised, and the squares completed.
! python/quadchi/_reduction/large.py takes the same steps with LAPACK.
module small_reduction
  use completed_squares, only: direction, origin_of_values, reduced_constants, complete_squares
  use covariance_factor, only: is_symmetric, cholesky, triangulate, place_mean, is_safely_definite
  use engine_base, only: dp, eps
  use round_off, only: symmetrise, scales_of_form, is_projector
  use symmetric_eigen, only: suits_jacobi, jacobi, tridiagonal_ql
  implicit none
  private
  public :: reserve, reduce, standardise, shift_cancels

  ! not_plainly_definite asks the caller to examine cov, and to come back with a factor of it.
  integer, parameter, public :: reduced = 0, not_finite = 1, not_plainly_definite = 2, overflowed = 3
  character(len=*), parameter, public :: status_names(3) = [character(len=20) :: &
    "not_finite", "not_plainly_definite", "overflowed"]

  type, public :: workspace
    real(dp), allocatable :: matrices(:, :, :)
  end type workspace

contains

  pure subroutine reserve(work, n, ok)
    type(workspace), intent(out) :: work
    integer, intent(in) :: n
    logical, intent(out) :: ok
    integer :: status

    allocate (work%matrices(n, n, 4), stat=status)
    ok = status == 0
  end subroutine reserve

  ! An empty b, mean or cov is absent. With is_factor, cov holds the rows of a factor, and may end in zero columns.
  pure subroutine reduce(n, a, b, c, mean, cov, is_factor, a_precision, cov_precision, work, &
                         weights, nc, first, second, third, found, status)
    integer, intent(in) :: n
    real(dp), intent(in), contiguous :: a(:), b(:), mean(:), cov(:)
    real(dp), intent(in) :: c, a_precision, cov_precision
    logical, intent(in) :: is_factor
    type(workspace), intent(inout) :: work
    real(dp), dimension(n), intent(out) :: weights, nc, first, second, third
    type(reduced_constants), intent(out) :: found
    integer, intent(out) :: status
    type(direction) :: d(n)
    type(origin_of_values) :: how
    real(dp), dimension(n) :: sd, importance, centre, slope, origin, shift, shift_error, variance_error, scales, &
                              linear, linear_size
    real(dp) :: constant, constant_size
    integer :: rank, j
    logical :: ok

    associate (s => work%matrices(:, :, 1), factor => work%matrices(:, :, 2), m => work%matrices(:, :, 3), &
               product => work%matrices(:, :, 4))
      call symmetrise(n, a, s, ok)
      status = not_finite
      if (.not. (ok .and. abs(c) <= huge(c) .and. all(abs(b) <= huge(c)) .and. all(abs(mean) <= huge(c)) &
                 .and. all(abs(cov) <= huge(c)))) return
      centre = 0
      slope = 0
      if (size(mean) > 0) centre = mean
      if (size(b) > 0) slope = b

      sd = 1
      if (size(cov) > 0) call standard_deviations(n, cov, is_factor, sd)
      how = origin_of_values(n, a_precision)
      call scales_of_form(n, s, sd, a_precision, importance, how%projector)
      if (size(cov) == 0) then
        rank = n
        m = s
        scales = importance
        origin = 0
        shift = centre
        shift_error = 0
        variance_error = 0
      else
        call standardise(n, cov, is_factor, cov_precision, sd, importance, centre, factor, rank, origin, shift, &
                         shift_error, variance_error, ok)
        status = not_plainly_definite
        if (.not. ok) return
        call congruence(n, rank, s, factor, product, m)
        do j = 1, rank
          scales(j) = sum((factor(:, j)/max(sd, tiny(c)))**2*importance)
        end do
      end if

      if (size(mean) > 0) then
        if (shift_cancels(n, s, sd, centre, scales(:rank), shift(:rank))) then
          origin = centre
          shift = 0
          shift_error = 0
        end if
      end if
      call expand(n, s, slope, c, origin, linear, linear_size, constant, constant_size)
      do j = 1, rank
        d(j) = direction(0, shift(j), linear(j), scales(j), linear_size(j), shift_error(j), variance_error(j))
        if (size(cov) > 0) d(j)%linear = dot_product(factor(:, j), linear)
        if (size(cov) > 0) d(j)%linear_size = dot_product(abs(factor(:, j)), linear_size)
      end do

      status = overflowed
      if (.not. all(scales(:rank) < huge(c)/(4*n))) return
      call diagonalise(rank, m, product, d, how%mixed, ok)
    end associate
    if (.not. ok) return
    call complete_squares(d(:rank), constant, constant_size, how, weights, nc, first, second, third, found)
    if (all(abs(weights) + nc + (abs(found%loc) + found%sigma + constant_size) <= huge(c))) status = reduced
  end subroutine reduce

  pure subroutine standard_deviations(n, cov, is_factor, sd)
    integer, intent(in) :: n
    real(dp), intent(in) :: cov(n, n)
    logical, intent(in) :: is_factor
    real(dp), intent(out) :: sd(n)
    integer :: i

    do i = 1, n
      sd(i) = sqrt(abs(cov(i, i)))
      if (is_factor) sd(i) = norm2(cov(:, i))
    end do
  end subroutine standard_deviations

  ! x = origin + factor(:, :rank) y, with y ~ N(shift, I). It fails on a cov that is not plainly positive definite.
  pure subroutine standardise(n, cov, is_factor, precision, sd, importance, mean, factor, rank, origin, shift, &
                              shift_error, variance_error, ok)
    integer, intent(in) :: n
    real(dp), intent(in) :: cov(n, n), precision, sd(n), importance(n), mean(n)
    logical, intent(in) :: is_factor
    real(dp), intent(out) :: factor(n, n)
    integer, intent(out) :: rank
    real(dp), dimension(n), intent(out) :: origin, shift, shift_error, variance_error
    logical, intent(out) :: ok
    real(dp) :: error_in_correlations
    integer :: pivots(n), j

    rank = n
    error_in_correlations = 2*eps
    if (is_factor) then
      factor = transpose(cov)
      do j = 1, n  ! the factor came from eigenvectors, whose error is in proportion to the largest eigenvalue
        error_in_correlations = max(error_in_correlations, 2*eps*sum((factor(:, j)/max(sd, tiny(eps)))**2))
      end do
      call triangulate(n, sd, importance, factor, pivots, rank)
      ok = .true.
    else
      ok = all(sd > 0) .and. is_symmetric(n, cov, sd, precision)
      if (ok) ok = .not. is_projector(n, cov, precision)
      if (ok) call cholesky(n, cov, importance, factor, pivots, ok)
      if (.not. ok) return
    end if
    call place_mean(n, rank, factor, pivots, sd, mean, origin, shift, shift_error, variance_error)
    if (.not. is_factor) ok = is_safely_definite(variance_error, precision)
    variance_error(:rank) = error_in_correlations*variance_error(:rank)
  end subroutine standardise

  ! m = factor' s factor.
  pure subroutine congruence(n, rank, s, factor, product, m)
    integer, intent(in) :: n, rank
    real(dp), intent(in) :: s(n, n), factor(n, rank)
    real(dp), intent(out) :: product(rank, n), m(rank, rank)
    real(dp) :: column(n)
    integer :: j, k

    do j = 1, rank
      column = 0
      do k = 1, n
        if (factor(k, j) /= 0) column = column + s(:, k)*factor(k, j)
      end do
      product(j, :) = column
    end do
    do j = 1, rank
      m(j:, j) = 0
      do k = 1, n
        if (factor(k, j) /= 0) m(j:, j) = m(j:, j) + product(j:, k)*factor(k, j)
      end do
      m(j, j + 1:) = m(j + 1:, j)
    end do
  end subroutine congruence

  ! Whether the terms w shift**2 would be far larger than the form is near the mean. They would then cancel, and it is
  ! better to measure x from its mean, although that blurs the end of a definite form's support.
  pure logical function shift_cancels(n, s, sd, mean, scales, shift)
    integer, intent(in) :: n
    real(dp), intent(in) :: s(n, n), sd(n), mean(n), scales(:), shift(:)
    real(dp), parameter :: tolerated = 1000
    real(dp) :: pull(n), terms
    integer :: j

    terms = sum((scales*shift)*shift)/tolerated
    shift_cancels = .not. terms <= maxval(scales) .and. size(scales) > 0
    if (.not. shift_cancels) return
    pull = 0
    do j = 1, n
      pull = pull + abs(s(:, j)*mean(j))
    end do
    shift_cancels = .not. terms <= maxval(scales) + sum(pull*(abs(mean) + 2*sd))
  end function shift_cancels

  ! The gradient and the value of x'Sx + b'x + c at the origin, and the sizes of what was summed for each.
  pure subroutine expand(n, s, b, c, origin, gradient, gradient_size, value, value_size)
    integer, intent(in) :: n
    real(dp), intent(in) :: s(n, n), b(n), c, origin(n)
    real(dp), intent(out) :: gradient(n), gradient_size(n), value, value_size
    integer :: j

    gradient = b
    gradient_size = abs(b)
    value = c
    value_size = 0
    if (all(origin == 0)) return
    do j = 1, n
      gradient = gradient + 2*s(:, j)*origin(j)
      gradient_size = gradient_size + 2*abs(s(:, j)*origin(j))
    end do
    value = c + 0.5_dp*dot_product(origin, gradient + b)
    value_size = abs(c) + dot_product(abs(origin), gradient_size)
  end subroutine expand

  ! Turns d from the variables of m to its eigenvectors.
  pure subroutine diagonalise(n, m, vectors, d, mixed, converged)
    integer, intent(in) :: n
    real(dp), intent(inout) :: m(n, n)
    real(dp), intent(out) :: vectors(n, n)
    type(direction), intent(inout) :: d(n)
    logical, intent(out) :: mixed, converged
    type(direction) :: given(n)
    real(dp) :: carried(2, n), values(n), scales(n)
    integer :: j

    scales = d%scale
    mixed = .not. suits_jacobi(n, m, scales)
    if (mixed) then
      carried(1, :) = d%shift
      carried(2, :) = d%linear
      call tridiagonal_ql(n, m, merge(0, 2, all(carried == 0)), carried, values, converged)
      d%w = values
      d%shift = carried(1, :)
      d%linear = carried(2, :)
      return
    end if
    call jacobi(n, m, scales, values, vectors, converged)
    given = d
    given%shift_error = given%shift_error + eps*abs(given%shift)
    do j = 1, n
      associate (v => vectors(:, j))
        d(j) = direction(values(j), sum(v*given%shift), sum(v*given%linear), scales(j), sum(abs(v)*given%linear_size), &
                         sum(abs(v)*given%shift_error), sum(v*v*given%variance_error))
      end associate
    end do
  end subroutine diagonalise

end module small_reduction
