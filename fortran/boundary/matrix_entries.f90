! The entry points of the reduction: the whole of it for stacks of small matrices, and its steps one by one for large
! matrices and for ratios. The modules in fortran/reduction/ describe the arguments.
!
! A symmetric matrix is the same in NumPy's order and in Fortran's. In a stack, an argument is flat, and holds one item
! for each of the m forms, or one for all, or nothing.
module matrix_entries
  implicit none
  private
  public :: reduce_stack, status_code, inspect_form, inspect_cov, scales_of, standardise, place_mean, &
            shift_cancels, eigenvectors, complete_squares, input_error

contains

  subroutine reduce_stack(m, n, a, b, c, mean, cov, is_factor, a_precision, cov_precision, halt, weights, nc, first, &
                          second, third, sigma, loc, loc_low, loc_error, variance_error, terms, status)
    !f2py threadsafe
    use batch_access, only: pick, item_bounds
    use completed_squares, only: reduced_constants
    use interruption, only: watch, start_watch, spend, give_up_for_memory
    use small_reduction, only: workspace, reserve, reduce
    integer, intent(in) :: m, n
    double precision, intent(in), contiguous :: a(:), b(:), c(:), mean(:), cov(:)
    logical, intent(in) :: is_factor
    double precision, intent(in) :: a_precision, cov_precision
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: weights(n*m), nc(n*m), first(n*m), second(n*m), third(n*m)
    double precision, intent(out) :: sigma(m), loc(m), loc_low(m), loc_error(m), variance_error(m)
    integer, intent(out) :: terms(m), status(m)
    type(workspace) :: work
    type(reduced_constants) :: found
    type(watch) :: w
    integer :: i, ka(2), kb(2), km(2), kc(2), k
    logical :: ok

    w = start_watch(halt(1))
    call reserve(work, n, ok)
    if (.not. ok) call give_up_for_memory(w)
    do i = 1, m
      if (w%stopped) return
      ka = item_bounds(size(a), n*n, i)
      kb = item_bounds(size(b), n, i)
      km = item_bounds(size(mean), n, i)
      kc = item_bounds(size(cov), n*n, i)
      k = n*(i - 1) + 1
      call reduce(n, a(ka(1):ka(2)), b(kb(1):kb(2)), pick(c, i), mean(km(1):km(2)), cov(kc(1):kc(2)), is_factor, &
                  a_precision, cov_precision, work, weights(k), nc(k), first(k), second(k), third(k), found, status(i))
      terms(i) = found%terms
      sigma(i) = found%sigma
      loc(i) = found%loc
      loc_low(i) = found%loc_low
      loc_error(i) = found%loc_error
      variance_error(i) = found%variance_error
      call spend(w, 200 + 5*dble(n)**3)
    end do
  end subroutine reduce_stack

  ! The status of reduce_stack that has this name.
  subroutine status_code(name, code)
    use small_reduction, only: status_names
    character(len=*), intent(in) :: name
    integer, intent(out) :: code

    do code = size(status_names), 1, -1
      if (status_names(code) == name) return
    end do
  end subroutine status_code

  ! The symmetric part of a form's matrix, its scales for variables with these sd, and what kind of matrix it is.
  subroutine inspect_form(n, a, sd, precision, s, scales, finite, diagonal, projector)
    !f2py threadsafe
    use round_off, only: symmetrise, scales_of_form, is_diagonal
    integer, intent(in) :: n
    double precision, intent(in) :: a(n*n), sd(n), precision
    !f2py depend(n) a, sd
    double precision, intent(out) :: s(n, n), scales(n)
    logical, intent(out) :: finite, diagonal, projector

    call symmetrise(n, a, s, finite)
    call scales_of_form(n, s, sd, precision, scales, projector)
    diagonal = is_diagonal(n, s)
  end subroutine inspect_form

  subroutine inspect_cov(n, cov, sd, precision, finite, diagonal, projector, symmetric)
    !f2py threadsafe
    use covariance_factor, only: is_symmetric
    use round_off, only: is_projector, is_diagonal
    integer, intent(in) :: n
    double precision, intent(in) :: cov(n*n), sd(n), precision
    !f2py depend(n) cov, sd
    logical, intent(out) :: finite, diagonal, projector, symmetric

    symmetric = is_symmetric(n, cov, sd, precision)  ! false if an entry off the diagonal is not finite
    finite = all(sd <= huge(sd))
    if (.not. symmetric) finite = all(abs(cov) <= huge(sd))
    diagonal = is_diagonal(n, cov)
    projector = is_projector(n, cov, precision)
  end subroutine inspect_cov

  subroutine scales_of(n, s, scales)
    use round_off, only: find_scales
    integer, intent(in) :: n
    double precision, intent(in) :: s(n*n)
    !f2py depend(n) s
    double precision, intent(out) :: scales(n)
    integer :: j

    call find_scales(n, s, [(1.0d0, j=1, n)], scales)
  end subroutine scales_of

  subroutine standardise(n, cov, is_factor, precision, sd, importance, mean, factor, rank, origin, shift, shift_error, &
                         variance_error, ok)
    !f2py threadsafe
    use small_reduction, only: step => standardise
    integer, intent(in) :: n
    double precision, intent(in) :: cov(n*n), precision, sd(n), importance(n), mean(n)
    !f2py depend(n) cov, sd, importance, mean
    logical, intent(in) :: is_factor
    double precision, intent(out) :: factor(n, n), origin(n), shift(n), shift_error(n), variance_error(n)
    integer, intent(out) :: rank
    logical, intent(out) :: ok

    call step(n, cov, is_factor, precision, sd, importance, mean, factor, rank, origin, shift, shift_error, &
              variance_error, ok)
  end subroutine standardise

  ! For the lower triangular factor of a whole covariance.
  subroutine place_mean(n, factor, sd, mean, precision, shift, shift_error, gain, definite)
    !f2py threadsafe
    use covariance_factor, only: step => place_mean, is_safely_definite
    integer, intent(in) :: n
    double precision, intent(in) :: factor(n, n), sd(n), mean(n), precision
    !f2py depend(n) factor, sd, mean
    double precision, intent(out) :: shift(n), shift_error(n), gain(n)
    logical, intent(out) :: definite
    double precision :: origin(n)
    integer :: j

    call step(n, n, factor, [(j, j=1, n)], sd, mean, origin, shift, shift_error, gain)
    definite = is_safely_definite(gain, precision)
  end subroutine place_mean

  subroutine shift_cancels(n, s, sd, mean, scales, shift, cancels)
    use small_reduction, only: step => shift_cancels
    integer, intent(in) :: n
    double precision, intent(in) :: s(n, n), sd(n), mean(n), scales(:), shift(:)
    !f2py depend(n) s, sd, mean
    logical, intent(out) :: cancels

    cancels = step(n, s, sd, mean, scales, shift)
  end subroutine shift_cancels

  ! m and scales are overwritten.
  subroutine eigenvectors(n, m, scales, values, vectors, mixed, converged)
    !f2py threadsafe
    use symmetric_eigen, only: suits_jacobi, jacobi, tridiagonal_ql
    integer, intent(in) :: n
    double precision, intent(inout) :: m(n, n), scales(n)
    !f2py depend(n) m, scales
    double precision, intent(out) :: values(n), vectors(n, n)
    logical, intent(out) :: mixed, converged
    integer :: j

    mixed = .not. suits_jacobi(n, m, scales)
    if (mixed) then
      vectors = 0
      do j = 1, n
        vectors(j, j) = 1
      end do
      call tridiagonal_ql(n, m, n, vectors, values, converged)
    else
      call jacobi(n, m, scales, values, vectors, converged)
    end if
  end subroutine eigenvectors

  ! The outputs are those of reduce_stack for one form of n variables.
  subroutine complete_squares(n, w, shift, linear, scales, linear_size, shift_error, y_variance_error, constant, &
                              constant_size, precision, mixed, keep_small, projector, doubt_zeros, weights, nc, &
                              first, second, third, sigma, loc, loc_low, loc_error, variance_error, terms)
    use batch_access, only: pick
    use completed_squares, only: direction, origin_of_values, reduced_constants, step => complete_squares
    integer, intent(in) :: n
    double precision, intent(in), contiguous :: w(:), shift(:), linear(:), scales(:), linear_size(:), shift_error(:), &
                                                y_variance_error(:)
    double precision, intent(in) :: constant, constant_size, precision
    logical, intent(in) :: mixed, keep_small, projector, doubt_zeros
    double precision, intent(out) :: weights(n), nc(n), first(n), second(n), third(n)
    double precision, intent(out) :: sigma(1), loc(1), loc_low(1), loc_error(1), variance_error(1)
    integer, intent(out) :: terms(1)
    type(direction) :: d(size(w))
    type(reduced_constants) :: found
    integer :: j

    do j = 1, size(w)
      d(j) = direction(w(j), pick(shift, j), pick(linear, j), pick(scales, j), pick(linear_size, j), &
                       pick(shift_error, j), pick(y_variance_error, j))
    end do
    call step(d, constant, constant_size, origin_of_values(n, precision, mixed, keep_small, projector, doubt_zeros), &
              weights, nc, first, second, third, found)
    terms = found%terms
    sigma = found%sigma
    loc = found%loc
    loc_low = found%loc_low
    loc_error = found%loc_error
    variance_error = found%variance_error
  end subroutine complete_squares

  ! The reduction's error in the logarithm of each of a batch's tails, given the engine's saddle points.
  ! batch_access.f90 describes the arrays. Outside the support there is no saddle point, and no error unless the end
  ! itself is in doubt.
  subroutine input_error(m, weights, first, second, third, spans, saddle, x, loc, loc_error, variance_error, error, &
                         largest)
    !f2py threadsafe
    use batch_access, only: pick, term_bounds
    use completed_squares, only: error_at
    integer, intent(in) :: m
    double precision, intent(in), contiguous :: weights(:), first(:), second(:), third(:), saddle(:), x(:), loc(:), &
                                                loc_error(:), variance_error(:)
    integer, intent(in), contiguous :: spans(:, :)
    double precision, intent(out) :: error(m), largest
    double precision, parameter :: reach = 40  ! of a dropped term, in multiples of its weight
    integer :: i, w(2), e1(2), e2(2), e3(2)

    largest = 0
    do i = 1, m
      w = term_bounds(size(weights), spans, i)
      e1 = min(w, [max(size(first), 1), size(first)])  ! laid out like the weights, or one value
      e2 = min(w, [max(size(second), 1), size(second)])
      e3 = min(w, [max(size(third), 1), size(third)])
      if (saddle(i) == 0) then
        error(i) = merge(huge(reach), 0.0d0, abs(pick(x, i) - pick(loc, i)) < reach*pick(loc_error, i))
      else
        error(i) = error_at(saddle(i), weights(w(1):w(2)), first(e1(1):e1(2)), second(e2(1):e2(2)), &
                            third(e3(1):e3(2)), pick(loc_error, i), pick(variance_error, i))
        if (.not. error(i) < huge(reach)) error(i) = huge(reach)
      end if
      largest = max(largest, error(i))
    end do
  end subroutine input_error

end module matrix_entries
