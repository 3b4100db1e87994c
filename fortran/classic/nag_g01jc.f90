! A positive linear combination of non-central chi-squared variables by Ruben's series, to a relative tolerance.
! Written from the manual page of NAG's g01jc.
module nag_g01jc
  use classic_base, only: dp, no_fault, out_of_range, out_of_memory, is_finite
  use incomplete_gamma, only: log_poisson, lower_gamma, series_tolerance
  implicit none
  private
  public :: positive_combination

  integer, parameter :: invalid_argument = 1, invalid_term = 2, central_failed = 3, not_converged = 4, &
                        near_limit = 5

contains

  ! Pr(sum a(j) chi2(mult(j), rlamda(j)) < c) and the density at c. 0 with faults 1 to 3.
  pure subroutine positive_combination(a, mult, rlamda, c, tol, maxit, prob, pdf, ifault)
    real(dp), intent(in) :: a(:), mult(:), rlamda(:), c, tol
    integer, intent(in) :: maxit
    real(dp), intent(out) :: prob, pdf
    integer, intent(out) :: ifault
    real(dp) :: beta, abs_sum

    prob = 0.0_dp
    pdf = 0.0_dp
    ifault = invalid_argument
    if (size(a) < 1 .or. maxit < 1 .or. c < 0.0_dp) return
    ifault = invalid_term
    if (any(a <= 0.0_dp) .or. any(mult < 1.0_dp) .or. any(rlamda < 0.0_dp)) return
    ifault = no_fault
    if (c == 0.0_dp) then  ! the density's limit from above
      if (sum(mult) == 1.0_dp) pdf = 1.0_dp/abs(c)
      if (sum(mult) == 2.0_dp) pdf = 0.5_dp*exp(-0.5_dp*sum(mult*log(a) + rlamda))
      return
    end if

    beta = minval(a)*(2.0_dp/(1.0_dp + minval(a)/maxval(a)))
    if (beta > 1.8_dp*minval(a)) beta = minval(a)
    call sum_series(a, mult, rlamda, c, beta, series_tolerance(tol), maxit, prob, pdf, abs_sum, ifault)
    if (ifault == out_of_memory) return
    ! Not in the manual: with beta above the least weight the coefficients alternate and can cancel every digit.
    ! With the least weight they are all positive.
    if (beta > minval(a) .and. .not. abs_sum <= 100.0_dp*prob) then
      call sum_series(a, mult, rlamda, c, minval(a), series_tolerance(tol), maxit, prob, pdf, abs_sum, ifault)
    end if

    if (ifault == central_failed) then
      prob = 0.0_dp
      pdf = 0.0_dp
    else if (.not. (is_finite(prob) .and. is_finite(pdf))) then
      ifault = out_of_range
    else if (ifault == no_fault .and. (prob < tiny(prob) .or. prob > 1.0_dp - series_tolerance(0.0_dp))) then
      prob = anint(prob)
      ifault = near_limit
    end if
  end subroutine positive_combination

  ! The manual's equation 2. Two running sums for each weight give a coefficient in time that does not grow with k.
  pure subroutine sum_series(a, mult, rlamda, c, beta, tol, maxit, prob, pdf, abs_sum, ifault)
    real(dp), intent(in) :: a(:), mult(:), rlamda(:), c, beta, tol
    integer, intent(in) :: maxit
    real(dp), intent(out) :: prob, pdf, abs_sum
    integer, intent(out) :: ifault
    real(dp), allocatable :: ratio(:), plain(:), ramped(:)
    real(dp) :: y, half_df, coef, log_unit, d, rest, lower, step, fresh, log_central
    integer :: k, status
    logical :: converged

    prob = 0.0_dp
    pdf = 0.0_dp
    abs_sum = 0.0_dp
    y = 0.5_dp*(c/beta)
    ifault = out_of_range
    if (y == 0.0_dp .or. .not. is_finite(y) .or. beta/maxval(a) == 0.0_dp) return

    allocate (ratio(size(a)), stat=status)
    if (status == 0) allocate (plain(size(a)), stat=status)
    if (status == 0) allocate (ramped(size(a)), stat=status)
    ifault = out_of_memory
    if (status /= 0) return
    ratio = beta/a
    plain = 0.0_dp
    ramped = 0.0_dp
    ! Coefficient k is coef*exp(log_unit), so that the first may underflow and later ones still count.
    coef = 1.0_dp
    log_unit = 0.5_dp*sum(mult*log(ratio) - rlamda)
    half_df = 0.5_dp*sum(mult)
    rest = 1.0_dp
    lower = 0.0_dp
    fresh = 1.0_dp
    do k = 0, maxit - 1
      ! The recurrence for the central probability subtracts: start it anew before it has lost two digits.
      if (lower < 0.02_dp*fresh) then
        call lower_gamma(half_df + k, y, lower, step, log_central, converged)
        ifault = central_failed
        if (.not. converged) return
        lower = lower*exp(log_central)
        fresh = lower
      end if
      step = exp(log_poisson(half_df + k, y))

      d = coef*exp(log_unit)
      prob = prob + d*lower
      abs_sum = abs_sum + abs(d)*lower
      pdf = pdf + d*(step/c)*(half_df + k)
      rest = rest - d
      ifault = no_fault
      if (max(abs(rest), abs(d))*lower <= tol*prob .or. .not. is_finite(prob)) return
      ! Far in the upper tail the coefficients run out first, and rest is then only their round-off.
      if (abs(rest) < 1.0e-13_dp .and. abs(d) <= 0.1_dp*tol*minval(ratio)*prob .and. &
          maxval(abs(plain))*exp(log_unit) <= 0.1_dp*tol*prob) return

      lower = lower - step
      plain = coef + (1.0_dp - ratio)*plain
      ramped = plain + (1.0_dp - ratio)*ramped
      coef = 0.5_dp*sum(mult*(1.0_dp - ratio)*plain + rlamda*ratio*ramped)/(k + 1.0_dp)
      if (abs(coef) > 1.0e30_dp) then
        log_unit = log_unit + log(abs(coef))
        plain = plain/abs(coef)
        ramped = ramped/abs(coef)
        coef = sign(1.0_dp, coef)
      end if
    end do
    ifault = not_converged
  end subroutine sum_series

end module nag_g01jc
