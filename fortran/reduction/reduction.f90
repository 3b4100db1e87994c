! Reduces x'Ax + b'x + c, for a normal x, to independent terms. first_steps and finish_steps are the whole
! pipeline, for every size.
module reduction
  use closing_check, only: check_at_mean, slope_at_mean
  use completed_squares, only: complete_squares, term, remainder
  use covariance_factor, only: factor_covariance, factoring
  use deflation_rule, only: tolerances_for, deflation_tolerances, significant
  use diagonalisation, only: diagonalise, direction, read_off, by_ql, not_found, no_vectors, as_if_carried
  use engine_base, only: dp, eps, not_a_number
  use form_deflation, only: deflate_weights, deflate_slopes
  use given_forms, only: reserve_given, read_form, values_at, given_form
  use interruption, only: interrupt_state
  use linear_algebra, only: few_rows, max_for_jacobi
  use matrix_structure, only: is_widely_graded, is_diagonal, is_symmetric
  use normal_vectors, only: reserve_normal, read_normal, measure_from_mean, normal_vector
  use standard_forms, only: reserve_standard, change_matrix, change_linear_part, restart_from_mean, shift_cancels, &
                            is_finite, set_directions, standard_form
  use tolerances, only: symmetry_tolerance, min_resolved_eigenvalue
  implicit none
  private
  public :: reserve, reduce, decompose, finish_steps, store_form

  integer, parameter, public :: reduced = 0, not_finite = 1, no_covariance = 2, overflowed = 3
  character(len=*), parameter, public :: status_names(3) = [character(len=13) :: &
    "not_finite", "no_covariance", "overflowed"]

  ! These settings hold for every form of a batch.
  type, public :: settings
    real(dp) :: a_precision, cov_precision
    logical :: clip
  end type settings

  ! The slower choices, which `reduce` takes where the quicker ones prove not to serve.
  type :: route
    logical :: keep_grading = .false.  ! Pivots and Jacobi's method keep the digits of small eigenvalues.
    logical :: from_mean = .false.     ! x is measured from its mean, at the price of an exact end of the support.
    logical :: with_vectors = .false.  ! The eigenvectors are left in the workspace's scratch.
  end type route

  ! The result of each step. The last two are the reduced form.
  type, public :: workspace
    type(given_form) :: forms(1)
    type(normal_vector) :: x
    type(standard_form) :: q
    type(direction), allocatable :: d(:)
    real(dp), allocatable :: scratch(:, :)
    logical :: unresolved = .false.  ! The form is graded, and the method may have lost its small eigenvalues.
    integer :: method = not_found    ! of diagonalisation.f90
    logical :: passes_check = .true.
    type(term), allocatable :: terms(:)
    type(remainder) :: found
  end type workspace

contains

  pure subroutine reserve(work, n, ok)
    type(workspace), intent(out) :: work
    integer, intent(in) :: n
    logical, intent(out) :: ok
    integer :: status

    allocate (work%scratch(n*n, 2), stat=status)
    if (status == 0) allocate (work%d(n), stat=status)
    if (status == 0) allocate (work%terms(n), stat=status)
    ok = status == 0
    call reserve_given(work%forms(1), n, ok)
    call reserve_normal(work%x, n, ok)
    call reserve_standard(work%q, n, ok)
  end subroutine reserve

  ! The matrices are flat. An empty b, mean or cov is absent.
  pure subroutine reduce(n, a, b, c, mean, cov, given, work, status, interrupt)
    integer, intent(in) :: n
    real(dp), intent(in), contiguous :: a(:), b(:), mean(:), cov(:)
    real(dp), intent(in) :: c
    type(settings), intent(in) :: given
    type(workspace), intent(inout) :: work
    integer, intent(out) :: status
    type(interrupt_state), intent(inout) :: interrupt
    type(route) :: way

    if (n > few_rows .and. size(cov) > 0 .and. size(b) + size(mean) == 0 .and. given%cov_precision <= eps) then
      ! A cov and cov A have the same eigenvalues, and a diagonal matrix is the cheaper one to factor.
      if (can_change_places(n, a, cov)) then
        call run_steps(n, cov, b, c, mean, a, settings(eps, eps, .false.), route(), work, status, interrupt)
        if (status == reduced .and. .not. work%unresolved .and. all(work%d%weight >= 0)) return
      end if
    end if
    way = route(keep_grading=n <= few_rows)
    call run_steps(n, a, b, c, mean, cov, given, way, work, status, interrupt)
    if (work%unresolved .and. n <= max_for_jacobi) then
      way%keep_grading = .true.
      call run_steps(n, a, b, c, mean, cov, given, way, work, status, interrupt)
    end if
    if (.not. work%passes_check) then
      way%from_mean = .true.
      call run_steps(n, a, b, c, mean, cov, given, way, work, status, interrupt)
    end if
  end subroutine reduce

  pure logical function can_change_places(n, a, cov)
    integer, intent(in) :: n
    real(dp), intent(in) :: a(n*n), cov(n*n)

    can_change_places = all(a(::n + 1) > 0) .and. all(cov(::n + 1) > 0)
    if (can_change_places) can_change_places = is_diagonal(n, a)
    if (can_change_places) can_change_places = is_symmetric(n, cov, sqrt(cov(::n + 1)), symmetry_tolerance(n, eps))
  end function can_change_places

  pure subroutine run_steps(n, a, b, c, mean, cov, given, way, work, status, interrupt)
    integer, intent(in) :: n
    real(dp), intent(in), contiguous :: a(:), b(:), mean(:), cov(:)
    real(dp), intent(in) :: c
    type(settings), intent(in) :: given
    type(route), intent(in) :: way
    type(workspace), intent(inout) :: work
    integer, intent(out) :: status
    type(interrupt_state), intent(inout) :: interrupt

    call first_steps(n, a, b, c, mean, cov, given, way, work, status, interrupt)
    if (status == reduced) call finish_steps(values_at(work%forms(1), work%x%mean), 0.0_dp, given, work, status)
  end subroutine run_steps

  ! The first steps for the matrices alone, with the eigenvectors. many_means.f90 goes on from here.
  pure subroutine decompose(n, a, cov, given, work, status, interrupt)
    integer, intent(in) :: n
    real(dp), intent(in), contiguous :: a(:), cov(:)
    type(settings), intent(in) :: given
    type(workspace), intent(inout) :: work
    integer, intent(out) :: status
    type(interrupt_state), intent(inout) :: interrupt
    type(route) :: way

    way = route(keep_grading=n <= few_rows, with_vectors=.true.)
    call first_steps(n, a, a(:0), 0.0_dp, a(:0), cov, given, way, work, status, interrupt)
    if (.not. work%unresolved .or. n > max_for_jacobi) return
    way%keep_grading = .true.
    call first_steps(n, a, a(:0), 0.0_dp, a(:0), cov, given, way, work, status, interrupt)
  end subroutine decompose

  ! Reads the arguments, factors cov, changes the variables and diagonalises.
  pure subroutine first_steps(n, a, b, c, mean, cov, given, way, work, status, interrupt)
    integer, intent(in) :: n
    real(dp), intent(in), contiguous :: a(:), b(:), mean(:), cov(:)
    real(dp), intent(in) :: c
    type(settings), intent(in) :: given
    type(route), intent(in) :: way
    type(workspace), intent(inout) :: work
    integer, intent(out) :: status
    type(interrupt_state), intent(inout) :: interrupt
    logical :: ok

    associate (form => work%forms(1), x => work%x, q => work%q)
      work%unresolved = .false.
      work%passes_check = .true.
      status = not_finite
      call read_normal(mean, cov, x, ok)
      if (ok) call read_form(a, b, c, given%a_precision, x%sd, form, ok)
      if (.not. ok) return

      status = no_covariance
      if (size(cov) > 0) then
        call factor_covariance(n, cov, factoring(given%cov_precision, given%clip, pivoted=way%keep_grading), &
                               work%forms, x, work%scratch, ok, interrupt)
      end if
      if (.not. ok) return

      status = overflowed
      call change_matrix(form, x, work%scratch, q, interrupt)
      if (shift_cancels(form, x, q)) call measure_from_mean(x)
      call change_linear_part(form, x, q)
      if (way%from_mean) call restart_from_mean(form, x, q)
      if (interrupt%stopped .or. .not. is_finite(q, x%rank)) return

      call set_directions(x, q, work%d(:x%rank))
      call diagonalise(x%rank, q%m, way%keep_grading, merge(as_if_carried, no_vectors, way%with_vectors), work%d, &
                       work%scratch, work%method, interrupt)
      if (work%method == not_found) return
      status = reduced
      if (.not. way%keep_grading .and. work%method /= read_off) then
        work%unresolved = has_lost_eigenvalues(work%d(:x%rank), form, q)
      end if
    end associate
  end subroutine first_steps

  ! Deflates, makes the closing check against those values at the mean, and completes the squares.
  pure subroutine finish_steps(values, error_of_values, given, work, status)
    real(dp), intent(in) :: values(2), error_of_values
    type(settings), intent(in) :: given
    type(workspace), intent(inout) :: work
    integer, intent(out) :: status
    type(deflation_tolerances) :: tol
    real(dp) :: slope, zeros_effect

    associate (form => work%forms(1), d => work%d(:work%x%rank), q => work%q, found => work%found)
      tol = tolerances_for(size(work%d), given%a_precision, work%method == by_ql, form%projector)
      if (work%unresolved) tol = deflation_tolerances(size(work%d), given%a_precision, significant, &
                                                      near_round_off=max(tol%near_round_off, tol%input_rounding))
      slope = slope_at_mean(d)
      call deflate_weights(d, tol, form%budget)
      call deflate_slopes(d, tol, form%budget)
      work%passes_check = .true.
      if (any(d%shift /= 0)) then
        call check_at_mean(values, slope, error_of_values, form%projector, d, q%constant, tol, work%passes_check, &
                           zeros_effect)
        form%budget%zeros_effect = form%budget%zeros_effect + zeros_effect
      end if

      found = remainder(budget=form%budget)
      call complete_squares(d, q%constant, q%constant_size, tol, work%terms, found)
      status = overflowed
      associate (terms => work%terms(:found%terms))
        if (all(abs(terms%weight) + terms%nc <= huge(eps)) .and. abs(found%loc) &
            + found%sigma <= huge(eps)) status = reduced
      end associate
    end associate
  end subroutine finish_steps

  ! A factor without pivots can hide the grading of the variables from M's own scales, so both are looked at.
  pure logical function has_lost_eigenvalues(d, form, q)
    type(direction), intent(in) :: d(:)
    type(given_form), intent(in) :: form
    type(standard_form), intent(in) :: q

    has_lost_eigenvalues = minval(abs(d%weight)) < min_resolved_eigenvalue*maxval(abs(d%weight)) &
                           .and. (is_widely_graded(q%scales(:size(d))) .or. is_widely_graded(form%scales))
  end function has_lost_eigenvalues

  ! Writes the reduced form as matrix_entries.f90 returns it. The terms must come in as zeros.
  pure subroutine store_form(work, status, terms, constants, length)
    type(workspace), intent(in) :: work
    integer, intent(in) :: status
    real(dp), intent(inout) :: terms(:, :)
    real(dp), intent(out) :: constants(:)
    integer, intent(out) :: length

    if (status /= reduced) then
      terms(:, 1) = not_a_number
      constants = 0
      length = 1
      return
    end if
    associate (found => work%found, budget => work%found%budget)
      length = found%terms
      terms(:length, 1) = work%terms(:length)%weight
      terms(:length, 2) = work%terms(:length)%nc
      terms(:length, 3) = work%terms(:length)%weight_error
      terms(:length, 4) = work%terms(:length)%nc_error
      terms(:length, 5) = work%terms(:length)%centre_error
      constants = [found%sigma, found%loc, found%loc_low, budget%loc_error, budget%variance_error, &
                   budget%zeros_effect, found%zeros_limit]
    end associate
  end subroutine store_form

end module reduction
