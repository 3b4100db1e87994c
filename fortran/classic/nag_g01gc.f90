! The non-central chi-squared distribution function, written from the manual page of NAG's G01GCF.
module nag_g01gc
  use classic_base, only: dp, no_fault
  use incomplete_gamma, only: log_poisson, lower_gamma, series_tolerance
  implicit none
  private
  public :: noncentral_chi2

  integer, parameter :: invalid_argument = 1, underflow = 2, not_converged = 3, too_large = 4, central_failed = 5

  real(dp), parameter :: largest_rlamda = 1.0e12_dp
  real(dp), parameter :: tiny_y = 1.0e-50_dp
  real(dp), parameter :: log_smallest = -708.0_dp

contains

  ! The Poisson mixture of central chi-squared probabilities (the manual's equation 1), summed outward from the
  ! largest weight. Each direction may take maxit terms. 0 with every fault but 3.
  pure subroutine noncentral_chi2(x, df, rlamda, tol, maxit, prob, ifault)
    real(dp), intent(in) :: x, df, rlamda, tol
    integer, intent(in) :: maxit
    real(dp), intent(out) :: prob
    integer, intent(out) :: ifault
    real(dp) :: y, h, mode, lower, step, log_unit, total
    logical :: converged, converged_down

    prob = 0.0_dp
    y = 0.5_dp*x
    h = 0.5_dp*rlamda
    ifault = no_fault
    if (df < 0.0_dp .or. rlamda < 0.0_dp .or. df + rlamda == 0.0_dp .or. x < 0.0_dp .or. maxit < 1) then
      ifault = invalid_argument
    else if (x == 0.0_dp) then
      if (df == 0.0_dp) prob = exp(-h)  ! the atom at 0
      return
    else if (y < h .and. -(sqrt(h) - sqrt(y))**2 < log_smallest) then  ! Chernoff's bound
      ifault = underflow
    else if (rlamda > largest_rlamda) then
      ifault = too_large
    end if
    if (ifault /= no_fault) return

    ! Where x is so small that the terms would overflow on the way down, the first is the whole sum. It is a power
    ! of x, so it can be taken at tiny_y, which does not underflow, and scaled.
    mode = merge(0.0_dp, aint(h), y < tiny_y)
    y = max(y, tiny_y)
    call lower_gamma(0.5_dp*df + mode, y, lower, step, log_unit, converged)
    if (y == tiny_y) log_unit = log_unit + 0.5_dp*df*log(x/(2.0_dp*tiny_y))
    if (.not. converged) then
      ifault = central_failed
      return
    end if

    total = lower
    converged_down = .true.
    if (h > 0.0_dp) then
      log_unit = log_unit + log_poisson(mode, h)
      call sum_upward(y, 0.5_dp*df, h, mode, lower, step, series_tolerance(tol), maxit, total, converged)
      call sum_downward(y, 0.5_dp*df, h, mode, lower, step, series_tolerance(tol), maxit, total, log_unit, &
                        converged_down)
    end if
    if (log_unit > log_smallest) then
      prob = min(total*exp(log_unit), 1.0_dp)
    else
      prob = exp(log(total) + log_unit)
    end if
    if (.not. (converged .and. converged_down)) then
      ifault = not_converged
    else if (.not. prob >= tiny(prob)) then
      prob = 0.0_dp
      ifault = underflow
    end if
  end subroutine noncentral_chi2

  ! Adds the terms above the mode. term is weight times probability; drop is weight times equation 2's decrement.
  pure subroutine sum_upward(y, a, h, mode, lower, step, tol, maxit, total, converged)
    real(dp), intent(in) :: y, a, h, mode, lower, step, tol
    integer, intent(in) :: maxit
    real(dp), intent(inout) :: total
    logical, intent(out) :: converged
    real(dp) :: j, term, drop, ratio
    integer :: done

    term = lower
    drop = step
    j = mode
    converged = .true.
    do done = 0, maxit - 1
      j = j + 1.0_dp
      ratio = h/j
      term = (term - drop)*ratio
      if (term <= 0.0_dp) return
      drop = drop*(ratio*(y/(a + j)))
      total = total + term
      if (term*ratio <= 0.5_dp*tol*total*(1.0_dp - ratio)) return  ! later terms fall by at least ratio
    end do
    converged = .false.
  end subroutine sum_upward

  ! Adds the terms below the mode. They can grow far beyond the first, so the unit of total moves with them.
  pure subroutine sum_downward(y, a, h, mode, lower, step, tol, maxit, total, log_unit, converged)
    real(dp), intent(in) :: y, a, h, mode, lower, step, tol
    integer, intent(in) :: maxit
    real(dp), intent(inout) :: total, log_unit
    logical, intent(out) :: converged
    real(dp) :: j, term, previous, drop, ratio
    integer :: done

    term = lower
    drop = step
    j = mode
    converged = .true.
    do done = 0, maxit - 1
      if (j == 0.0_dp) return
      ratio = j/h
      drop = drop*(ratio*((a + j)/y))
      previous = term
      term = term*ratio + drop
      total = total + term
      j = j - 1.0_dp
      ! The terms are log-concave, so later ones fall by at least term/previous.
      if (term*term <= 0.5_dp*tol*total*(previous - term)) return
      if (total > 1.0e50_dp) then
        log_unit = log_unit + log(total)
        term = term/total
        drop = drop/total
        total = 1.0_dp
        if (.not. log_unit <= huge(y)) return
      end if
    end do
    converged = j == 0.0_dp
  end subroutine sum_downward

end module nag_g01gc
