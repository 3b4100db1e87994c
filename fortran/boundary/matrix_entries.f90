! The entry points of the reduction. The modules in fortran/reduction/ describe the arguments.
!
! A symmetric matrix is the same in NumPy's order and in Fortran's. In a stack, an argument is flat, and holds one item
! for each of the m forms, or one for all, or nothing.
module matrix_entries
  implicit none
  private
  public :: reduce_stack, reduce_means, status_code, tolerance, input_error

contains

  ! The columns of terms and constants are TERM_FIELDS and FORM_FIELDS of python/quadchi/_reduction/reduced.py.
  ! Each form has n rows of terms, padded with zeros. One that fails has NaN for its weights.
  subroutine reduce_stack(m, n, a, b, c, mean, cov, a_precision, cov_precision, clip, halt, terms, constants, lengths, &
                          status)
    !f2py threadsafe
    use batch_access, only: pick, item_bounds
    use interruption, only: interrupt_state, new_interrupt_state, count_work, give_up_for_memory
    use reduction, only: settings, workspace, reserve, reduce, store_form
    integer, intent(in) :: m, n
    double precision, intent(in), contiguous :: a(:), b(:), c(:), mean(:), cov(:)
    double precision, intent(in) :: a_precision, cov_precision
    logical, intent(in) :: clip
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: terms(n, m, 5), constants(m, 7)
    integer, intent(out) :: lengths(m), status(m)
    type(workspace) :: work
    type(interrupt_state) :: interrupt
    integer :: i, ka(2), kb(2), km(2), kc(2)
    logical :: ok

    interrupt = new_interrupt_state(halt(1))
    call reserve(work, n, ok)
    if (.not. ok) call give_up_for_memory(interrupt)
    terms = 0
    do i = 1, m
      if (interrupt%stopped) return
      ka = item_bounds(size(a), n*n, i)
      kb = item_bounds(size(b), n, i)
      km = item_bounds(size(mean), n, i)
      kc = item_bounds(size(cov), n*n, i)
      call reduce(n, a(ka(1):ka(2)), b(kb(1):kb(2)), pick(c, i), mean(km(1):km(2)), cov(kc(1):kc(2)), &
                  settings(a_precision, cov_precision, clip), work, status(i), interrupt)
      call store_form(work, status(i), terms(:, i, :), constants(i, :), lengths(i))
      call count_work(interrupt, 200 + 5*dble(n)**3)
    end do
  end subroutine reduce_stack

  ! The same for forms that all have one a and one cov.
  subroutine reduce_means(m, n, a, b, c, mean, cov, a_precision, cov_precision, clip, halt, terms, constants, lengths, &
                          status)
    !f2py threadsafe
    use batch_access, only: pick, item_bounds
    use interruption, only: interrupt_state, new_interrupt_state, count_work, give_up_for_memory
    use many_means, only: reserve_block, start_many, add_form, start_block, finish_one, form_block, block_length, &
                          reduce_alone
    use reduction, only: settings, workspace, reserve, reduce, store_form, reduced
    integer, intent(in) :: m, n
    double precision, intent(in), contiguous :: a(:), b(:), c(:), mean(:), cov(:)
    double precision, intent(in) :: a_precision, cov_precision
    logical, intent(in) :: clip
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: terms(n, m, 5), constants(m, 7)
    integer, intent(out) :: lengths(m), status(m)
    type(settings) :: given
    type(workspace) :: work
    type(form_block) :: some
    type(interrupt_state) :: interrupt
    integer :: of_matrices, before, i, kb(2), km(2)
    logical :: ok

    interrupt = new_interrupt_state(halt(1))
    given = settings(a_precision, cov_precision, clip)
    call reserve(work, n, ok)
    call reserve_block(some, n, ok)
    if (.not. ok) call give_up_for_memory(interrupt)
    if (.not. ok) return
    call start_many(n, a, cov, given, work, some, of_matrices, interrupt)
    status = of_matrices
    terms = 0
    do before = 0, m - 1, block_length
      if (interrupt%stopped) return
      do i = before + 1, min(before + block_length, m)
        kb = item_bounds(size(b), n, i)
        km = item_bounds(size(mean), n, i)
        call add_form(i - before, b(kb(1):kb(2)), pick(c, i), mean(km(1):km(2)), some)
      end do
      if (of_matrices == reduced) call start_block(min(block_length, m - before), work, some, interrupt)
      do i = before + 1, min(before + block_length, m)
        if (interrupt%stopped) return
        if (of_matrices == reduced) call finish_one(i - before, given, work, some, status(i), interrupt)
        if (status(i) /= reduce_alone) call store_form(work, status(i), terms(:, i, :), constants(i, :), lengths(i))
        call count_work(interrupt, 200 + dble(n)**2)
      end do
    end do

    do i = 1, m
      if (status(i) /= reduce_alone .or. interrupt%stopped) cycle
      kb = item_bounds(size(b), n, i)
      km = item_bounds(size(mean), n, i)
      call reduce(n, a, b(kb(1):kb(2)), pick(c, i), mean(km(1):km(2)), cov, given, work, status(i), interrupt)
      call store_form(work, status(i), terms(:, i, :), constants(i, :), lengths(i))
      call count_work(interrupt, 200 + 5*dble(n)**3)
    end do
  end subroutine reduce_means

  ! The status of reduce_stack that has this name.
  subroutine status_code(name, code)
    use reduction, only: status_names
    character(len=*), intent(in) :: name
    integer, intent(out) :: code

    do code = size(status_names), 1, -1
      if (status_names(code) == name) return
    end do
  end subroutine status_code

  ! A tolerance of reduction/tolerances.f90, by its name. The value is NaN for a name that is not listed here.
  subroutine tolerance(name, n, precision, value)
    use engine_base, only: not_a_number
    use tolerances, only: entry_tolerance, effect_tolerance, symmetry_tolerance, max_quiet_error, wide_grading, &
                          max_uncertainty, measured_margin, max_dropped_chi2, max_null_space_tilt
    character(len=*), intent(in) :: name
    integer, intent(in) :: n
    double precision, intent(in) :: precision
    double precision, intent(out) :: value

    select case (name)
    case ("symmetry_tolerance")
      value = symmetry_tolerance(n, precision)
    case ("effect_tolerance")
      value = effect_tolerance(precision)
    case ("entry_tolerance")
      value = entry_tolerance(n, precision)
    case ("max_dropped_chi2")
      value = max_dropped_chi2
    case ("max_null_space_tilt")
      value = max_null_space_tilt
    case ("max_quiet_error")
      value = max_quiet_error
    case ("max_uncertainty")
      value = max_uncertainty
    case ("measured_margin")
      value = measured_margin
    case ("wide_grading")
      value = wide_grading
    case default
      value = not_a_number
    end select
  end subroutine tolerance

  ! The reduction's error in the logarithm of each of a batch's tails, given the engine's saddle points.
  ! batch_access.f90 describes the arrays. Outside the support there is no saddle point, and no error unless the end
  ! itself is uncertain. Where a tail has no digit, `reach` is how far the errors may move the form.
  subroutine input_error(m, weights, weight_error, nc_error, centre_error, spans, saddle, x, loc, loc_error, &
                         variance_error, error, reach, largest)
    !f2py threadsafe
    use batch_access, only: pick, term_bounds
    use completed_squares, only: error_at, reach_at
    integer, intent(in) :: m
    double precision, intent(in), contiguous :: weights(:), weight_error(:), nc_error(:), centre_error(:), saddle(:), &
                                                x(:), loc(:), loc_error(:), variance_error(:)
    integer, intent(in), contiguous :: spans(:, :)
    double precision, intent(out) :: error(m), reach(m), largest
    integer :: i, w(2), e1(2), e2(2), e3(2)

    largest = 0
    do i = 1, m
      w = term_bounds(size(weights), spans, i)
      e1 = min(w, [max(size(weight_error), 1), size(weight_error)])  ! laid out like the weights, or one value
      e2 = min(w, [max(size(nc_error), 1), size(nc_error)])
      e3 = min(w, [max(size(centre_error), 1), size(centre_error)])
      associate (s => saddle(i), own => weights(w(1):w(2)), of_weights => weight_error(e1(1):e1(2)), &
                 of_nc => nc_error(e2(1):e2(2)), of_centres => centre_error(e3(1):e3(2)), &
                 of_loc => pick(loc_error, i), of_variance => pick(variance_error, i))
        error(i) = huge(largest)
        if (s /= 0) error(i) = error_at(s, own, of_weights, of_nc, of_centres, of_loc, of_variance)
        reach(i) = 0
        if (error(i) > 1) reach(i) = reach_at(s, own, of_weights, of_nc, of_centres, of_loc, of_variance)
        if (s == 0 .and. .not. abs(pick(x, i) - pick(loc, i)) < reach(i)) error(i) = 0
      end associate
      largest = max(largest, error(i))
    end do
  end subroutine input_error

end module matrix_entries
