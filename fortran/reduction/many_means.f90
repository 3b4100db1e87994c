! Reduces many forms that have one A and one cov, and differ in their b, c and mean.
!
! The matrices are factored and diagonalised once, without a mean. Each form then takes only the steps of reduction.f90
! that cost n**2, and BLAS rotates a block of forms at a time.
module many_means
  use covariance_deflation, only: deflate_origin, check_deflated_directions
  use deflation_rule, only: error_budget
  use diagonalisation, only: rotate_again, direction
  use engine_base, only: dp, eps
  use form_deflation, only: form_sd
  use given_forms, only: values_at, projector_value, given_form
  use interruption, only: interrupt_state
  use linear_algebra, only: inner_products
  use mean_placement, only: place_mean
  use normal_vectors, only: measure_from_mean, normal_vector
  use reduction, only: settings, workspace, decompose, finish_steps, reduced, not_finite, overflowed
  use standard_forms, only: change_linear_part, restart_from_mean, shift_cancels, is_finite, set_directions
  use tolerances, only: typical_round_off, strict_effect_tolerance
  implicit none
  private
  public :: reserve_block, start_many, add_form, start_block, finish_one

  integer, parameter, public :: block_length = 128
  ! The status of a form whose mean magnifies an eigenvalue of cov that was deflated. It needs a reduction of its own.
  integer, parameter, public :: reduce_alone = -1

  ! A form between start_block and finish_one.
  type :: pending_form
    real(dp) :: c, constant, constant_size
    type(error_budget) :: budget
    integer :: status
  end type pending_form

  type, public :: form_block
    type(direction), allocatable :: eigen(:)  ! the weights and their scales, before deflation
    type(error_budget) :: budget              ! of factoring cov
    real(dp) :: sd                            ! of the form without a mean
    real(dp), allocatable :: row_sums(:)      ! of abs(S)
    type(pending_form) :: forms(block_length)
    type(direction), allocatable :: d(:, :)
    real(dp), allocatable :: b(:, :), means(:, :), images(:, :)  ! An image is S times a mean.
    real(dp), allocatable :: scratch(:, :)
  end type form_block

contains

  pure subroutine reserve_block(some, n, ok)
    type(form_block), intent(out) :: some
    integer, intent(in) :: n
    logical, intent(inout) :: ok
    integer :: status

    allocate (some%eigen(n), stat=status)
    if (status == 0) allocate (some%row_sums(n), stat=status)
    if (status == 0) allocate (some%d(n, block_length), stat=status)
    if (status == 0) allocate (some%b(n, block_length), stat=status)
    if (status == 0) allocate (some%means(n, block_length), stat=status)
    if (status == 0) allocate (some%images(n, block_length), stat=status)
    if (status == 0) allocate (some%scratch(n*block_length, 2), stat=status)
    ok = ok .and. status == 0
  end subroutine reserve_block

  ! The matrices are flat, and an empty cov is absent.
  pure subroutine start_many(n, a, cov, given, work, some, status, interrupt)
    integer, intent(in) :: n
    real(dp), intent(in), contiguous :: a(:), cov(:)
    type(settings), intent(in) :: given
    type(workspace), intent(inout) :: work
    type(form_block), intent(inout) :: some
    integer, intent(out) :: status
    type(interrupt_state), intent(inout) :: interrupt

    call decompose(n, a, cov, given, work, status, interrupt)
    if (status /= reduced) return
    some%eigen = work%d
    some%budget = work%forms(1)%budget
    some%sd = form_sd(work%d(:work%x%rank))
    some%row_sums = sum(abs(work%forms(1)%s), dim=1)  ! S is symmetric.
  end subroutine start_many

  ! Makes this form the block's kth. An empty b or mean is absent.
  pure subroutine add_form(k, b, c, mean, some)
    integer, intent(in) :: k
    real(dp), intent(in) :: b(:), c, mean(:)
    type(form_block), intent(inout) :: some

    some%b(:, k) = 0
    some%b(:size(b), k) = b
    some%means(:, k) = 0
    some%means(:size(mean), k) = mean
    some%forms(k)%c = c
  end subroutine add_form

  ! Takes the block's first `count` forms into the eigenbasis.
  pure subroutine start_block(count, work, some, interrupt)
    integer, intent(in) :: count
    type(workspace), intent(inout) :: work
    type(form_block), intent(inout) :: some
    type(interrupt_state), intent(inout) :: interrupt
    real(dp) :: origin_error(size(work%d))
    integer :: n, k

    n = size(work%d)
    associate (form => work%forms(1), x => work%x)
      do k = 1, count
        call select_form(k, some, form, x)
        some%forms(k)%status = not_finite
        some%d(:, k) = direction()
        if (.not. (all(abs(x%mean) <= huge(eps)) .and. all(abs(form%b) <= huge(eps)) &
                   .and. abs(form%c) <= huge(eps))) cycle
        call place_mean(x, origin_error)
        if (x%rank < n) call deflate_origin(n, origin_error, [some%sd], work%forms, x)
        if (shift_cancels(form, x, work%q)) call measure_from_mean(x)
        call change_linear_part(form, x, work%q)
        call set_pending(work, some%d(:x%rank, k), some%forms(k))
      end do
      call inner_products(n, n, count, form%s, some%means, some%images, interrupt)
      call rotate_again(x%rank, work%method, some%eigen, work%scratch, some%d(:, :count), some%scratch, interrupt)
    end associate
  end subroutine start_block

  pure subroutine select_form(k, some, form, x)
    integer, intent(in) :: k
    type(form_block), intent(in) :: some
    type(given_form), intent(inout) :: form
    type(normal_vector), intent(inout) :: x

    form%b = some%b(:, k)
    form%c = some%forms(k)%c
    form%budget = some%budget
    x%mean = some%means(:, k)
  end subroutine select_form

  pure subroutine set_pending(work, d, pending)
    type(workspace), intent(in) :: work
    type(direction), intent(inout) :: d(:)
    type(pending_form), intent(inout) :: pending

    pending = pending_form(pending%c, work%q%constant, work%q%constant_size, work%forms(1)%budget, overflowed)
    if (.not. is_finite(work%q, work%x%rank)) return
    pending%status = reduced
    call set_directions(work%x, work%q, d)
  end subroutine set_pending

  ! Leaves form k of the block in work%terms and work%found.
  pure subroutine finish_one(k, given, work, some, status, interrupt)
    integer, intent(in) :: k
    type(settings), intent(in) :: given
    type(workspace), intent(inout) :: work
    type(form_block), intent(inout) :: some
    integer, intent(out) :: status
    type(interrupt_state), intent(inout) :: interrupt

    status = some%forms(k)%status
    if (status /= reduced) return
    call select_form(k, some, work%forms(1), work%x)
    call try_to_finish(k, given, work, some, status)
    if (status == reduce_alone .or. work%passes_check) return

    work%forms(1)%budget = some%budget
    call restart_from_mean(work%forms(1), work%x, work%q)
    call set_pending(work, some%d(:work%x%rank, k), some%forms(k))
    status = some%forms(k)%status
    if (status /= reduced) return
    call rotate_again(work%x%rank, work%method, some%eigen, work%scratch, some%d(:, k:k), some%scratch, interrupt)
    call try_to_finish(k, given, work, some, status)
  end subroutine finish_one

  pure subroutine try_to_finish(k, given, work, some, status)
    integer, intent(in) :: k
    type(settings), intent(in) :: given
    type(workspace), intent(inout) :: work
    type(form_block), intent(in) :: some
    integer, intent(out) :: status
    real(dp) :: values(2), error, sd
    logical :: harmless

    associate (form => work%forms(1), x => work%x, image => some%images(:, k))
      work%d = some%d(:, k)
      work%q%constant = some%forms(k)%constant
      work%q%constant_size = some%forms(k)%constant_size
      form%budget = some%forms(k)%budget
      sd = form_sd(work%d(:x%rank))

      status = reduce_alone
      call check_deflated_directions(x, 2*image + form%b, given%cov_precision, sd, form%budget, harmless)
      if (.not. harmless) return

      ! BLAS's product serves for the closing check, unless its round-off could matter there.
      error = typical_round_off(size(image))*sum(some%row_sums*x%mean**2 + abs(form%b*x%mean))
      if (error <= strict_effect_tolerance(size(image), eps)*sd) then
        values = sum(x%mean*(image + form%b)) + form%c
        if (form%projector) values(2) = projector_value(form, x%mean, image)
      else
        values = values_at(form, x%mean)
        error = 0
      end if
      call finish_steps(values, error, given, work, status)
    end associate
  end subroutine try_to_finish

end module many_means
