! Takes a ratio's numerator and denominator through the first steps of the reduction together, so that they share one y.
module standard_ratio
  use correlation_spectrum, only: units_of
  use covariance_factor, only: factor_covariance, factoring
  use deflation_rule, only: try_to_deflate, contribution, deflation_tolerances, round_off
  use diagonalisation, only: plain_eigenvectors
  use engine_base, only: dp, eps
  use given_forms, only: reserve_given, read_form, expand, values_at, given_form
  use interruption, only: interrupt_state
  use linear_algebra, only: lapack_cholesky, few_rows
  use matrix_structure, only: symmetrise, is_diagonal
  use normal_vectors, only: reserve_normal, read_normal, along_factor, measure_from_mean, normal_vector
  use reduction, only: reduced, no_covariance, overflowed
  use standard_forms, only: reserve_standard, change_matrix, change_linear_part, restart_from_mean, shift_cancels, &
                            is_finite, standard_form
  use tolerances, only: round_off_tolerance, min_curvature
  use triangular_factor, only: cholesky
  implicit none
  private
  public :: reserve, standardise, normalise, check_semidefinite

  integer, parameter, public :: numerator = 1, denominator = 2

  type, public :: workspace
    type(given_form) :: forms(2)
    type(normal_vector) :: x
    type(standard_form) :: q(2)
    real(dp), allocatable :: scratch(:, :)
    ! For the closing check, each form's two values_at the mean of x, and its gradient in y there.
    real(dp) :: at_mean(2, 2)
    real(dp), allocatable :: slopes(:, :)
  end type workspace

contains

  pure subroutine reserve(work, n, ok)
    type(workspace), intent(out) :: work
    integer, intent(in) :: n
    logical, intent(out) :: ok
    integer :: status, k

    allocate (work%scratch(n*n, 2), stat=status)
    if (status == 0) allocate (work%slopes(n, 2), stat=status)
    ok = status == 0
    call reserve_normal(work%x, n, ok)
    do k = numerator, denominator
      call reserve_given(work%forms(k), n, ok)
      call reserve_standard(work%q(k), n, ok)
    end do
  end subroutine reserve

  ! The arguments are finite, and flat. An empty mean or cov is absent. If b was clipped, unclipped_b is the caller's
  ! own matrix. It gives the value and the gradient at the mean, and is otherwise empty.
  pure subroutine standardise(n, a, b, unclipped_b, mean, cov, precisions, how, from_mean, work, status, interrupt)
    integer, intent(in) :: n
    real(dp), intent(in), contiguous :: a(:), b(:), unclipped_b(:), mean(:), cov(:)
    real(dp), intent(in) :: precisions(2)  ! of a and b
    type(factoring), intent(in) :: how
    logical, intent(in) :: from_mean
    type(workspace), intent(inout) :: work
    integer, intent(out) :: status
    type(interrupt_state), intent(inout) :: interrupt
    real(dp) :: no_linear_part(0), gradient(n), gradient_size(n), slope_size(n), value, value_size
    integer :: k
    logical :: ok

    associate (forms => work%forms, x => work%x, q => work%q)
      call read_normal(mean, cov, x, ok)
      call read_form(a, no_linear_part, 0.0_dp, precisions(numerator), x%sd, forms(numerator), ok)
      call read_form(b, no_linear_part, 0.0_dp, precisions(denominator), x%sd, forms(denominator), ok)
      status = no_covariance
      if (size(cov) > 0) call factor_covariance(n, cov, how, forms, x, work%scratch, ok, interrupt)
      if (.not. ok) return

      status = overflowed
      do k = numerator, denominator
        call change_matrix(forms(k), x, work%scratch, q(k), interrupt)
      end do
      call change_linear_part(forms(denominator), x, q(denominator))
      if (interrupt%stopped .or. .not. is_finite(q(denominator), x%rank)) return
      call move_to_minimum(x%rank, q(denominator), round_off_tolerance(n), work%scratch, x, interrupt)
      if (any([(shift_cancels(forms(k), x, q(k)), k=numerator, denominator)])) call measure_from_mean(x)
      if (from_mean .and. size(unclipped_b) > 0) call symmetrise(n, unclipped_b, forms(denominator)%s, ok)
      do k = numerator, denominator
        call change_linear_part(forms(k), x, q(k))
        if (from_mean) call restart_from_mean(forms(k), x, q(k))
        if (.not. is_finite(q(k), x%rank)) return
        call deflate_linear_part(x%rank, x%shift, q(k), forms(k))
      end do

      if (size(unclipped_b) > 0) call symmetrise(n, unclipped_b, forms(denominator)%s, ok)
      do k = numerator, denominator
        work%at_mean(:, k) = values_at(forms(k), x%mean)
        call expand(forms(k), x%mean, gradient, gradient_size, value, value_size)
        call along_factor(x, gradient, gradient_size, work%slopes(:, k), slope_size)
      end do
      status = reduced
    end associate
  end subroutine standardise

  ! Measures y from the denominator's minimum, so that a huge r multiplies no round-off in its linear part.
  pure subroutine move_to_minimum(rank, q, tolerance, scratch, x, interrupt)
    integer, intent(in) :: rank
    type(standard_form), intent(in) :: q
    real(dp), intent(in) :: tolerance
    real(dp), intent(inout) :: scratch(rank, rank, 2)
    type(normal_vector), intent(inout) :: x
    type(interrupt_state), intent(inout) :: interrupt
    real(dp) :: units(rank), values(rank), step(rank)
    integer :: j
    logical :: ok

    if (all(abs(q%linear(:rank)) <= tolerance*q%linear_size(:rank))) return
    units = sqrt(merge(q%scales(:rank), 1.0_dp, q%scales(:rank) > 0))
    do j = 1, rank
      scratch(:, j, 1) = (q%m((j - 1)*rank + 1:j*rank)/units)/units(j)
    end do
    call plain_eigenvectors(rank, scratch(:, :, 1), .false., values, scratch(:, :, 2), ok, interrupt)
    if (.not. ok) return
    step = 0
    do j = 1, rank
      if (values(j) <= min_curvature*maxval(abs(values))) cycle
      step = step - scratch(:, j, 2)*(dot_product(scratch(:, j, 2), q%linear(:rank)/units)/(2*values(j)))
    end do
    step = step/units
    x%shift(:rank) = x%shift(:rank) - step
    do j = 1, rank
      x%origin = x%origin + x%factor(:, j)*step(j)
    end do
  end subroutine move_to_minimum

  ! Deflates a linear part or a constant that is only round-off, because it would move the ends of the support.
  pure subroutine deflate_linear_part(rank, shift, q, form)
    integer, intent(in) :: rank
    real(dp), intent(in) :: shift(rank)
    type(standard_form), intent(inout) :: q
    type(given_form), intent(inout) :: form
    real(dp) :: tolerance, sd
    integer :: j
    logical :: dropped

    if (q%constant_size == 0) return
    tolerance = round_off_tolerance(size(form%b))
    sd = hypot(sqrt(2.0_dp)*norm2(q%m(:rank**2)), &
               2*norm2([(dot_product(q%m((j - 1)*rank + 1:j*rank), shift), j=1, rank)]))
    associate (linear => q%linear(:rank), linear_size => q%linear_size(:rank), &
               tol => deflation_tolerances(size(form%b)))
      dropped = all(abs(linear) <= tolerance*linear_size)
      if (dropped) then
        call try_to_deflate(contribution(dot_product(linear, shift), norm2(linear), cause=round_off), .true., tol, sd, &
                            form%budget, dropped)
      end if
      if (dropped) linear = 0
      if (dropped) linear_size = 0
      if (abs(q%constant) > tolerance*q%constant_size) return
      call try_to_deflate(contribution(q%constant, cause=round_off), .true., tol, hypot(sd, norm2(linear)), &
                          form%budget, dropped)
      if (dropped) q%constant = 0
      if (dropped) q%constant_size = 0
    end associate
  end subroutine deflate_linear_part

  ! Brings a form to about unit size, by taking out 2**power.
  pure subroutine normalise(rank, q, form, power)
    integer, intent(in) :: rank
    type(standard_form), intent(inout) :: q
    type(given_form), intent(inout) :: form
    integer, intent(out) :: power
    real(dp) :: largest, factor
    integer :: half

    largest = max(maxval(abs(q%m(:rank**2))), 0.0_dp)
    if (largest == 0) largest = max(maxval(abs(q%linear(:rank))), abs(q%constant))
    power = exponent(largest)
    do half = 1, merge(1, 2, abs(power) < 1000)  ! 2**power itself may overflow.
      factor = scale(1.0_dp, -power)
      if (abs(power) >= 1000) factor = scale(1.0_dp, -merge(power/2, power - power/2, half == 1))
      q%m(:rank**2) = factor*q%m(:rank**2)
      q%scales(:rank) = factor*q%scales(:rank)
      q%linear(:rank) = factor*q%linear(:rank)
      q%linear_size(:rank) = factor*q%linear_size(:rank)
      q%constant = factor*q%constant
      q%constant_size = factor*q%constant_size
      form%budget%loc_error = factor*form%budget%loc_error
      form%budget%variance_error = factor*(factor*form%budget%variance_error)
    end do
  end subroutine normalise

  ! Tells whether no eigenvalue of a symmetric b is more negative than our own round-off. It costs one Cholesky factor.
  pure subroutine check_semidefinite(n, b, precision, factor, ok, interrupt)
    integer, intent(in) :: n
    real(dp), intent(inout) :: b(n, n), factor(n, n)  ! b is destroyed
    real(dp), intent(in) :: precision
    logical, intent(out) :: ok
    type(interrupt_state), intent(inout) :: interrupt
    real(dp) :: units(n)
    integer :: pivots(n), j

    ok = all([(b(j, j) >= 0, j=1, n)])
    if (.not. ok .or. is_diagonal(n, b)) return
    units = units_of(n, b, precision)
    do j = 1, n
      b(j, j) = b(j, j) + max(round_off_tolerance(n), 16*eps)*units(j)**2
    end do
    if (n <= few_rows) then
      call cholesky(n, b, spread(1.0_dp, 1, n), factor, pivots, ok)
    else
      call lapack_cholesky(n, b, factor, ok, interrupt)
    end if
  end subroutine check_semidefinite

end module standard_ratio
