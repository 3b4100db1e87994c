! The step that changes variables: with x = origin + factor y, a form is y'My + linear'y + constant.
module standard_forms
  use diagonalisation, only: direction
  use engine_base, only: dp
  use given_forms, only: expand, extended_product, given_form
  use interruption, only: interrupt_state
  use linear_algebra, only: congruence
  use normal_vectors, only: along_factor, measure_from_mean, normal_vector, independent
  use tolerances, only: typical_round_off, max_cancellation, max_shift_growth
  implicit none
  private
  public :: reserve_standard, change_matrix, change_linear_part, restart_from_mean, shift_cancels, is_finite
  public :: set_directions

  ! Round-off in each part is relative to its scale or size. y may have fewer variables than there is room for.
  type, public :: standard_form
    real(dp), allocatable :: m(:)  ! flat
    real(dp), allocatable :: scales(:), linear(:), linear_size(:)
    real(dp) :: constant = 0, constant_size = 0
  end type standard_form

contains

  pure subroutine reserve_standard(q, n, ok)
    type(standard_form), intent(out) :: q
    integer, intent(in) :: n
    logical, intent(inout) :: ok
    integer :: status

    allocate (q%m(n*n), stat=status)
    if (status == 0) allocate (q%scales(n), stat=status)
    if (status == 0) allocate (q%linear(n), stat=status)
    if (status == 0) allocate (q%linear_size(n), stat=status)
    ok = ok .and. status == 0
  end subroutine reserve_standard

  ! Computes M and its scales, which do not depend on the origin.
  pure subroutine change_matrix(form, x, scratch, q, interrupt)
    type(given_form), intent(in) :: form
    type(normal_vector), intent(inout) :: x  ! It is not changed.
    real(dp), intent(inout) :: scratch(size(form%s))
    type(standard_form), intent(inout) :: q
    type(interrupt_state), intent(inout) :: interrupt
    real(dp) :: inverse_sd(size(x%sd))
    integer :: n, j

    n = size(x%sd)
    if (x%shape == independent) then
      do j = 1, n
        q%m((j - 1)*n + 1:j*n) = (form%s(:, j)*x%sd)*x%sd(j)
      end do
      q%scales = form%scales
      return
    end if
    call congruence(n, x%rank, form%s, form%diagonal, x%factor, scratch, q%m, interrupt)
    inverse_sd = merge(1/max(x%sd, tiny(inverse_sd)), 0.0_dp, x%sd > 0)
    do j = 1, x%rank
      q%scales(j) = sum((x%factor(:, j)*inverse_sd)**2*form%scales)
    end do
    if (.not. interrupt%stopped) call redo_cancelled_columns(x%rank, form, x%factor, q%scales, q%m)
    ! The scales stay, so these zero weights still enter the error budget.
    if (is_all_round_off(x%rank, q%m, q%scales, typical_round_off(n))) q%m(:x%rank**2) = 0
  end subroutine change_matrix

  ! Where S ignores a huge direction of cov, as centring ignores a common level, the round-off of that column of M would
  ! be a false weight. Extended precision removes it. That is slow, so only the few largest columns get it.
  pure subroutine redo_cancelled_columns(rank, form, factor, scales, m)
    integer, intent(in) :: rank
    type(given_form), intent(in) :: form
    real(dp), intent(in), contiguous :: factor(:, :)
    real(dp), intent(in) :: scales(rank)
    real(dp), intent(inout) :: m(rank, rank)
    integer, parameter :: max_columns = 16
    real(dp) :: pending(rank), column(size(factor, 1))
    integer :: pass, i, j

    pending = scales
    do pass = 1, min(rank, max_columns)
      j = maxloc(pending, dim=1)
      if (any(abs(m) >= max_cancellation*pending(j))) return
      column = extended_product(form, factor(:, j))
      do i = 1, rank
        ! An entry that is shared with a larger column is best as that one gave it.
        if (pending(i) < 0) cycle
        m(i, j) = dot_product(factor(:, i), column)
        m(j, i) = m(i, j)
      end do
      pending(j) = -1
    end do
  end subroutine redo_cancelled_columns

  ! Tells whether S vanishes on the range of cov. The eigenvalues could not tell, because all get the largest scale.
  pure logical function is_all_round_off(rank, m, scales, rounding)
    integer, intent(in) :: rank
    real(dp), intent(in) :: m(rank, rank), scales(rank), rounding
    integer :: j

    is_all_round_off = .false.
    do j = rank, 1, -1
      if (.not. abs(m(j, j)) <= rounding*scales(j)) return
      if (.not. all(abs(m(:, j)) <= (rounding*sqrt(scales(j)))*sqrt(scales))) return
    end do
    is_all_round_off = .true.
  end function is_all_round_off

  pure subroutine change_linear_part(form, x, q)
    type(given_form), intent(in) :: form
    type(normal_vector), intent(in) :: x
    type(standard_form), intent(inout) :: q
    real(dp) :: gradient(size(x%sd)), gradient_size(size(x%sd))

    call expand(form, x%origin, gradient, gradient_size, q%constant, q%constant_size)
    call along_factor(x, gradient, gradient_size, q%linear, q%linear_size)
  end subroutine change_linear_part

  ! The linear part for a form that has failed the closing check. Its constant is summed in extended precision, so only
  ! the rounding of the n**2 entries remains. Those errors are independent, and come to about 1/n of their bound.
  pure subroutine restart_from_mean(form, x, q)
    type(given_form), intent(in) :: form
    type(normal_vector), intent(inout) :: x
    type(standard_form), intent(inout) :: q

    call measure_from_mean(x)
    call change_linear_part(form, x, q)
    q%constant_size = max(abs(q%constant), q%constant_size/size(x%sd))
  end subroutine restart_from_mean

  ! Tells whether the terms weight*shift**2 would be far larger than the form is near the mean. They would then cancel,
  ! and it is better to measure x from its mean.
  pure logical function shift_cancels(form, x, q)
    type(given_form), intent(in) :: form
    type(normal_vector), intent(in) :: x
    type(standard_form), intent(in) :: q
    real(dp) :: gradient(size(x%sd)), gradient_size(size(x%sd)), value, value_size, terms, near_mean
    integer :: j

    shift_cancels = .false.
    if (x%rank == 0) return
    terms = sum((q%scales(:x%rank)*x%shift(:x%rank))*x%shift(:x%rank))/max_shift_growth
    if (terms <= maxval(q%scales(:x%rank))) return
    ! Without b, the diagonal's part of near_mean often settles it, and costs far less than the whole.
    if (all(form%b == 0) .and. terms <= sum([(abs(form%s(j, j))*x%mean(j)**2, j=1, size(x%sd))])) return
    call expand(form, x%mean, gradient, gradient_size, value, value_size)
    if (any(form%b /= 0)) then
      near_mean = abs(value) + sum(abs(gradient)*x%sd)
    else  ! The shift keeps the end of the support exact, which is worth any cancellation that S has of its own.
      near_mean = sum(gradient_size*(0.5_dp*abs(x%mean) + x%sd))
    end if
    shift_cancels = .not. terms <= maxval(q%scales(:x%rank)) + near_mean
  end function shift_cancels

  pure logical function is_finite(q, rank)
    type(standard_form), intent(in) :: q
    integer, intent(in) :: rank

    is_finite = all(q%scales(:rank) < huge(q%constant)/(4*size(q%scales))) &
                .and. all(q%linear_size(:rank) + q%constant_size <= huge(q%constant)) &
                .and. abs(q%constant) <= huge(q%constant)
  end function is_finite

  ! The form's variables before they are diagonalised.
  pure subroutine set_directions(x, q, d)
    type(normal_vector), intent(in) :: x
    type(standard_form), intent(in) :: q
    type(direction), intent(inout) :: d(:)
    integer :: j

    do j = 1, x%rank
      d(j) = direction(0, x%shift(j), q%linear(j), q%scales(j), q%linear_size(j), x%shift_error(j), x%variance_error(j))
    end do
  end subroutine set_directions

end module standard_forms
