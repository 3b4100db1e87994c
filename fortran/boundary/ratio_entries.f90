! The entry points for ratios. The modules in fortran/ratios/ describe the arguments. Matrices are flat.
module ratio_entries
  implicit none
  private
  public :: is_semidefinite, factor_denominator, standardise, at_points, eigen, find_zeros, harmless, pull_error

contains

  subroutine is_semidefinite(n, b, precision, halt, ok)
    !f2py threadsafe
    use interruption, only: watch, start_watch, give_up_for_memory
    use round_off, only: symmetrise
    use standard_ratio, only: check_semidefinite
    integer, intent(in) :: n
    double precision, intent(in), contiguous :: b(:)
    double precision, intent(in) :: precision
    integer, intent(in), target :: halt(1)
    logical, intent(out) :: ok
    double precision, allocatable :: scratch(:, :)
    type(watch) :: w
    integer :: status

    w = start_watch(halt(1))
    allocate (scratch(n*n, 2), stat=status)
    ok = status == 0
    if (.not. ok) call give_up_for_memory(w)
    if (ok) call symmetrise(n, b, scratch(:, 1), ok)
    if (ok) call check_semidefinite(n, scratch(:, 1), precision, scratch(:, 2), ok, w)
  end subroutine is_semidefinite

  ! A factor of a B that needs mending. x'Bx has the mean trace(B moments), where moments is E(xx'). So B is factored as
  ! if it were the covariance, and `moments` the form that judges what is dropped.
  subroutine factor_denominator(n, b, moments, precision, clip, halt, factor, rank, loc_error, ok)
    !f2py threadsafe
    use covariance_factor, only: factoring, factor_covariance
    use given_forms, only: read_form
    use interruption, only: watch, start_watch, give_up_for_memory
    use linear_algebra, only: few_rows
    use normal_vectors, only: read_normal
    use reduction, only: workspace, reserve
    integer, intent(in) :: n
    double precision, intent(in), contiguous :: b(:), moments(:)
    double precision, intent(in) :: precision
    logical, intent(in) :: clip
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: factor(n, n), loc_error
    integer, intent(out) :: rank
    logical, intent(out) :: ok
    type(workspace) :: work
    type(watch) :: w

    w = start_watch(halt(1))
    call reserve(work, n, ok)
    if (.not. ok) call give_up_for_memory(w)
    if (ok) call read_normal(b(:0), b, work%x, ok)
    if (ok) call read_form(moments, b(:0), 0.0d0, epsilon(precision), work%x%sd, work%forms(1), ok)
    if (ok) call factor_covariance(n, b, factoring(precision, clip, n <= few_rows), work%forms, work%x, work%scratch, &
                                   ok, w)
    if (.not. ok) return
    factor = work%x%factor
    rank = work%x%rank
    loc_error = work%forms(1)%books%loc_error
  end subroutine factor_denominator

  ! The last axis of the results up to `powers` runs over the numerator and the denominator. Only `rank`
  ! variables count. python/quadchi/_ratios/standard.py names the columns.
  subroutine standardise(n, a, b, mean, cov, precisions, clip, for_draws, halt, matrices, vectors, constants, &
                         projectors, powers, y, rank, status)
    !f2py threadsafe
    use covariance_factor, only: factoring
    use interruption, only: watch, start_watch, give_up_for_memory
    use linear_algebra, only: most_for_jacobi
    use reduction, only: reduced
    use standard_ratio, only: workspace, reserve, step => standardise, normalise
    integer, intent(in) :: n
    double precision, intent(in), contiguous :: a(:), b(:), mean(:), cov(:)
    double precision, intent(in) :: precisions(3)  ! of a, b and cov
    logical, intent(in) :: clip, for_draws
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: matrices(n*n, 2), vectors(n, 3, 2), constants(5, 2), y(n, 3)
    logical, intent(out) :: projectors(2)
    integer, intent(out) :: powers(2), rank, status
    type(workspace) :: work
    type(watch) :: w
    integer :: k
    logical :: ok

    w = start_watch(halt(1))
    call reserve(work, n, ok)
    if (.not. ok) call give_up_for_memory(w)
    if (.not. ok) return
    call step(n, a, b, mean, cov, precisions, factoring(precisions(3), clip, n <= most_for_jacobi, for_draws), work, &
              status, w)
    if (status /= reduced) return
    rank = work%x%rank
    do k = 1, 2
      call normalise(rank, work%q(k), work%forms(k), powers(k))
      matrices(:rank**2, k) = work%q(k)%m(:rank**2)
      vectors(:, 1, k) = work%q(k)%scales
      vectors(:, 2, k) = work%q(k)%linear
      vectors(:, 3, k) = work%q(k)%linear_size
      constants(:, k) = [work%q(k)%constant, work%q(k)%constant_size, work%forms(k)%books%loc_error, &
                         work%forms(k)%books%variance_error, work%q(k)%at_mean]
      projectors(k) = work%forms(k)%projector
    end do
    y(:, 1) = work%x%shift
    y(:, 2) = work%x%shift_error
    y(:, 3) = work%x%variance_error
  end subroutine standardise

  ! The logarithm of the density, or else of a tail, at m points. A quadratic's constants are as in `quadratic`.
  subroutine at_points(m, alpha, beta, at_end, a, a_sizes, a_linear, a_linear_size, a_constants, b, b_sizes, b_linear, &
                       b_linear_size, b_constants, shift, shift_error, variance_error, coupled, variables, precision, &
                       zeros_are_exact, upper, of_density, has_null_line, kernel, halt, log_value, ifault, saddle, &
                       error)
    !f2py threadsafe
    use engine_base, only: not_a_number, inaccurate
    use evaluation, only: start_engine, finish_engine
    use interruption, only: spend, give_up_for_memory
    use ratio_points, only: quadratic, pencil, workspace, reserve, reduce_difference, tail_at_zero, &
                            judge_both_tails, density_at_zero
    integer, intent(in) :: m, at_end, coupled, variables, kernel
    double precision, intent(in), contiguous :: alpha(:), beta(:)
    double precision, intent(in), contiguous, target :: a(:), a_sizes(:), a_linear(:), a_linear_size(:), b(:), &
                                                        b_sizes(:), b_linear(:), b_linear_size(:), shift(:), &
                                                        shift_error(:), variance_error(:)
    double precision, intent(in) :: a_constants(4), b_constants(4), precision
    logical, intent(in) :: zeros_are_exact, upper, of_density, has_null_line
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: log_value(m), saddle(m), error(m)
    integer, intent(out) :: ifault(m)
    type(pencil) :: p
    type(workspace) :: work
    integer :: i
    logical :: ok

    p = pencil(quadratic(a, a_sizes, a_linear, a_linear_size, a_constants(1), a_constants(2), a_constants(3), &
                         a_constants(4)), &
               quadratic(b, b_sizes, b_linear, b_linear_size, b_constants(1), b_constants(2), b_constants(3), &
                         b_constants(4)), &
               shift, shift_error, variance_error, coupled, variables, precision, zeros_are_exact)
    call start_engine(work%engine, kernel, halt(1))
    call reserve(work, size(shift), coupled, of_density, ok)
    if (.not. ok) call give_up_for_memory(work%engine%watch)
    do i = 1, m
      if (work%engine%watch%stopped) exit
      call reduce_difference(p, alpha(i), beta(i), at_end, of_density, work, ok)
      if (.not. ok) then
        log_value(i) = not_a_number
        ifault(i) = inaccurate
        saddle(i) = 0
        error(i) = huge(precision)
      else if (of_density) then
        call density_at_zero(p, alpha(i), beta(i), at_end, has_null_line, work, log_value(i), error(i), saddle(i), &
                             ifault(i))
      else
        call tail_at_zero(upper, work, log_value(i), error(i), saddle(i), ifault(i))
        call judge_both_tails(saddle(i), work, error(i))
      end if
      call spend(work%engine%watch, 2000 + 20*dble(size(shift)) + 5*dble(coupled)**3)
    end do
    call finish_engine(work%engine)
  end subroutine at_points

  ! The eigenvalues of m, each to the precision of its own scale where that is affordable. Their scales come back, and
  ! `is_mixed` says that those are all the largest. m is destroyed.
  subroutine eigen(n, m, scales, with_vectors, halt, values, vectors, turned_scales, is_mixed, ok)
    !f2py threadsafe
    use diagonalisation, only: direction, diagonalise, mixed, not_found
    use interruption, only: watch, start_watch
    use linear_algebra, only: most_for_jacobi
    use round_off, only: is_widely_graded
    integer, intent(in) :: n
    double precision, intent(inout) :: m(n*n)
    double precision, intent(in) :: scales(n)
    !f2py depend(n) m, scales
    logical, intent(in) :: with_vectors
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: values(n), vectors(n, n), turned_scales(n)
    logical, intent(out) :: is_mixed, ok
    type(direction) :: d(n)
    type(watch) :: w
    integer :: method

    w = start_watch(halt(1))
    d%scale = scales
    call diagonalise(n, m, n <= most_for_jacobi .and. is_widely_graded(scales), with_vectors, d, vectors, method, w)
    values = d%w
    turned_scales = d%scale
    is_mixed = method == mixed
    ok = method /= not_found
  end subroutine eigen

  ! Which eigenvalues of one block of a matrix are zeros, by zero_rule.f90. Those within `share` of their scales are in
  ! doubt, and sd is that of the whole matrix's form.
  subroutine find_zeros(n, values, scales, share, sd, variables, precision, is_zero)
    use zero_rule, only: part, limits, judge, sure, rounded, noise, kept
    use round_off, only: own_rounding
    integer, intent(in) :: n, variables
    double precision, intent(in) :: values(n), scales(n), share, sd, precision
    !f2py depend(n) values, scales
    logical, intent(out) :: is_zero(n)
    type(part) :: parts(n)
    double precision :: sd_of_rest
    integer :: verdicts(n)

    parts%mean = values
    parts%doubt = merge(rounded, sure, abs(values) <= share*scales)
    where (abs(values) <= min(share, 3*own_rounding(variables))*scales) parts%doubt = noise
    sd_of_rest = sd
    call judge(parts, limits(variables, precision), sd_of_rest, verdicts)
    is_zero = verdicts /= kept
  end subroutine find_zeros

  ! The share of a form's standard deviation up to which zero_rule.f90 takes round-off to be harmless.
  subroutine harmless(variables, precision, share)
    use zero_rule, only: limits, harmless_share, rounded
    integer, intent(in) :: variables
    double precision, intent(in) :: precision
    double precision, intent(out) :: share

    share = harmless_share(rounded, limits(variables, precision))
  end subroutine harmless

  ! The error in a form's mean that zero_rule.f90 records for a pull. It is 0 if the pull is harmless.
  subroutine pull_error(pull, sd, variables, precision, loc_error)
    use zero_directions, only: record_pull
    use zero_rule, only: limits, ledger
    double precision, intent(in) :: pull, sd, precision
    integer, intent(in) :: variables
    double precision, intent(out) :: loc_error
    type(ledger) :: books

    call record_pull(pull, sd, limits(variables, precision), books)
    loc_error = books%loc_error
  end subroutine pull_error

end module ratio_entries
