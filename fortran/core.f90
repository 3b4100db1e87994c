! The only file that f2py sees: loops over batches, and no mathematics.
!
! A batch is m elements. Element i takes its terms from the flat arrays, a(bounds(1, i):bounds(2, i)) and likewise
! b and c with the next two pairs of bounds, and its scalar arguments from args(i, :). Its results go to out(i, :),
! the fault code first. A loop resumes after element `done` and returns when its time slice is spent, so that Python
! can see Ctrl-C.
!
! Reals are declared double precision because f2py turns a kind that it cannot see into C float.
module core
  implicit none
  private
  public :: classic_loop, accurate_loop, accurate_one, best_kernel

contains

  ! The routine numbers and the order of args are those of quadchi.classic.
  subroutine classic_loop(routine, a, b, c, bounds, args, out, done)
    !f2py threadsafe
    use acm291, only: alogam
    use as155, only: qf
    use as204, only: ruben
    use as32, only: gamain
    use as70, only: gauinv
    use as91, only: ppchi2
    use g01ep, only: significance_bounds
    use g01gc, only: noncentral_chi2
    use g01jc, only: positive_combination
    use g01jd, only: central_combination, checked_pan
    use time_slice, only: slice_end, slice_is_over
    integer, intent(in) :: routine
    double precision, intent(in) :: a(:), b(:), c(:)
    integer, intent(in) :: bounds(:, :)
    double precision, intent(in) :: args(:, :)
    double precision, intent(inout) :: out(:, :)
    integer, intent(inout) :: done
    !f2py intent(in, out) :: done
    double precision :: deadline, x(5), y(8)
    integer :: i, k(6), ifault, used

    deadline = slice_end()
    k = 0
    do i = done + 1, size(args, 1)
      x(:size(args, 2)) = args(i, :)
      if (size(bounds) > 0) k = bounds(:, i)
      select case (routine)
      case (1)
        call qf(a(k(1):k(2)), b(k(3):k(4)), c(k(5):k(6)), x(1), x(2), int(x(3)), x(4), x(5) > 0, y(1), y(2:8), ifault)
      case (2)
        call ppchi2(x(1), x(2), x(3), y(1), ifault)
      case (3)
        call gamain(x(1), x(2), x(3), y(1), ifault)
      case (4)
        call gauinv(x(1), y(1), ifault)
      case (5)
        call alogam(x(1), y(1), ifault)
      case (6)
        call ruben(a(k(1):k(2)), b(k(3):k(4)), c(k(5):k(6)), x(1), x(2), int(x(3)), x(4), y(1), y(2), ifault)
      case (7)
        call checked_pan(a(k(1):k(2)), x(1), x(2), int(x(3)), y(1), ifault)
      case (8)
        call noncentral_chi2(x(1), x(2), x(3), x(4), int(x(5)), y(1), ifault)
      case (9)
        call positive_combination(a(k(1):k(2)), b(k(3):k(4)), c(k(5):k(6)), x(1), x(2), int(x(3)), y(1), y(2), ifault)
      case (10)
        call central_combination(int(x(1)), a(k(1):k(2)), x(2), x(3), y(1), used, ifault)
        y(2) = used
      case default
        call significance_bounds(int(x(1)), int(x(2)), x(3), y(1:2), ifault)
      end select
      out(i, 1) = ifault
      out(i, 2:) = y(:size(out, 2) - 1)
      done = i
      ! The routines without terms are too quick to read the clock after each call.
      if (size(bounds) == 0 .and. routine <= 10 .and. mod(i, 16) /= 0) cycle
      if (slice_is_over(deadline)) return
    end do
  end subroutine classic_loop

  ! a, b and c are the weights, df and nc; args are x, sigma and the two parts of loc. The module `distribution`
  ! numbers the quantities.
  subroutine accurate_loop(quantity, kernel, a, b, c, bounds, args, out, done)
    !f2py threadsafe
    use distribution, only: compute
    use evaluation, only: engine
    use quadratic_form, only: form, set_terms, set_scalars
    use time_slice, only: slice_end, slice_is_over
    integer, intent(in) :: quantity, kernel
    double precision, intent(in), contiguous :: a(:), b(:), c(:)
    integer, intent(in) :: bounds(:, :)
    double precision, intent(in) :: args(:, :)
    double precision, intent(inout) :: out(:, :)
    integer, intent(inout) :: done
    !f2py intent(in, out) :: done
    type(form) :: q
    type(engine) :: work
    double precision :: deadline, y(5)
    integer :: i, k(6), ifault

    deadline = slice_end()
    work%kernel = kernel
    k = -1
    do i = done + 1, size(args, 1)
      if (any(k /= bounds(:, i))) then
        k = bounds(:, i)
        call set_terms(q, a(k(1):k(2)), b(k(3):k(4)), c(k(5):k(6)))
      end if
      call set_scalars(q, args(i, 2), args(i, 3), args(i, 4))
      call compute(quantity, q, args(i, 1), work, y, ifault)
      out(i, 1) = ifault
      out(i, 2:) = y(:size(out, 2) - 1)
      done = i
      if (slice_is_over(deadline)) return
    end do
  end subroutine accurate_loop

  ! One form at one point, without the cost of describing a batch. NaN stands for any fault.
  subroutine accurate_one(quantity, kernel, x, a, b, c, sigma, loc, loc_low, answer)
    !f2py threadsafe
    use distribution, only: compute
    use evaluation, only: engine
    use quadratic_form, only: form, set_terms, set_scalars
    integer, intent(in) :: quantity, kernel
    double precision, intent(in) :: x
    double precision, intent(in), contiguous :: a(:), b(:), c(:)
    double precision, intent(in) :: sigma, loc, loc_low
    double precision, intent(out) :: answer
    type(form) :: q
    type(engine) :: work
    double precision :: y(5)
    integer :: ifault

    work%kernel = kernel
    call set_terms(q, a, b, c)
    call set_scalars(q, sigma, loc, loc_low)
    call compute(quantity, q, x, work, y, ifault)
    answer = y(1)
  end subroutine accurate_one

  subroutine best_kernel(kernel)
    use distribution, only: cpu_level
    integer, intent(out) :: kernel

    kernel = cpu_level()
  end subroutine best_kernel

end module core
