! The central chi-squared pieces, at full precision, that the Poisson and Ruben series are built from.
! AS 32 and ACM 291 stop at 1e-8 and 2e-11, and Fortran 95 has no gamma function.
module incomplete_gamma
  use classic_base, only: dp
  implicit none
  private
  public :: log_poisson, lower_gamma, series_tolerance

  real(dp), parameter :: two_pi = 6.283185307179586477_dp
  real(dp), parameter :: roundoff = 0.5_dp*epsilon(1.0_dp)
  real(dp), parameter :: stirling_from = 12.0_dp
  integer, parameter :: most_terms = 1000000

contains

  ! The relative tolerance that g01gc and g01jc work to: tol, or ten unit roundoffs if tol is out of range.
  pure real(dp) function series_tolerance(tol)
    real(dp), intent(in) :: tol

    series_tolerance = tol
    if (tol >= 1.0_dp .or. tol < 10.0_dp*roundoff) series_tolerance = 10.0_dp*roundoff
  end function series_tolerance

  ! ln(y**a exp(-y)/Gamma(a + 1)) for a >= 0 and y > 0, without the cancellation of its three terms at large a.
  pure real(dp) function log_poisson(a, y)
    real(dp), intent(in) :: a, y
    real(dp) :: b, rising, v, power, deviance, term
    integer :: k

    if (a == 0.0_dp) then
      log_poisson = -y
    else if (a < stirling_from) then
      b = a
      rising = 1.0_dp
      do k = 1, int(stirling_from) - int(a)
        b = b + 1.0_dp
        rising = rising*b
      end do
      log_poisson = a*log(y) - y - (b*log(b) - b + stirling_remainder(b) + log(sqrt(two_pi*b)/rising))
    else
      v = (0.5_dp*a - 0.5_dp*y)/(0.5_dp*a + 0.5_dp*y)
      if (abs(v) < 0.2_dp) then  ! a ln(a/y) + y - a as a series in v
        deviance = (a - y)*v
        power = 2.0_dp*v*a
        do k = 3, 29, 2
          power = power*v**2
          term = power/k
          deviance = deviance + term
          if (abs(term) <= roundoff*deviance) exit
        end do
      else if (y > 1.0_dp) then
        deviance = a*log(a/y) + y - a
      else
        deviance = a*(log(a) - log(y)) + y - a
      end if
      log_poisson = -deviance - stirling_remainder(a) - 0.5_dp*log(two_pi*a)
    end if
  end function log_poisson

  ! ln Gamma(a + 1) less Stirling's formula, for a >= stirling_from.
  pure real(dp) function stirling_remainder(a)
    real(dp), intent(in) :: a
    real(dp) :: z

    z = 1.0_dp/a**2
    stirling_remainder = (1.0_dp/12 - z*(1.0_dp/360 - z*(1.0_dp/1260 - z*(1.0_dp/1680 - z*(1.0_dp/1188 &
                          - z*(691.0_dp/360360))))))/a
  end function stirling_remainder

  ! The incomplete gamma ratio P(a, y) = lower*exp(log_unit), and its decrement P(a, y) - P(a + 1, y) =
  ! step*exp(log_unit). The unit keeps a deep lower tail from underflowing.
  pure subroutine lower_gamma(a, y, lower, step, log_unit, converged)
    real(dp), intent(in) :: a, y
    real(dp), intent(out) :: lower, step, log_unit
    logical, intent(out) :: converged
    real(dp) :: term
    integer :: k

    log_unit = log_poisson(a, y)
    if (y < a + 1.0_dp + 3.0_dp*sqrt(a + 1.0_dp) .and. y - a < 1.0e3_dp .or. y < a) then
      step = 1.0_dp
      lower = 1.0_dp
      term = 1.0_dp
      do k = 1, most_terms
        term = term*(y/(a + k))
        lower = lower + term
        if (term*y <= roundoff*lower*(a + k - y)) exit  ! a geometric series bounds the rest
      end do
      converged = k <= most_terms
    else
      step = exp(log_unit)
      log_unit = 0.0_dp
      lower = 1.0_dp
      converged = .true.
      if (a*step > 0.0_dp) then
        call upper_fraction(a, y, a*step, term, converged)
        lower = 1.0_dp - term
      end if
    end if
  end subroutine lower_gamma

  ! 1 - P(a, y), to the precision of P, as factor times Legendre's continued fraction summed by differences.
  pure subroutine upper_fraction(a, y, factor, upper, converged)
    real(dp), intent(in) :: a, y, factor
    real(dp), intent(out) :: upper
    logical, intent(out) :: converged
    real(dp) :: b, d, change
    integer :: k

    b = y - a + 1.0_dp
    d = 1.0_dp/b
    change = factor*d
    upper = change
    do k = 1, most_terms
      if (abs(change) <= 0.1_dp*roundoff) exit
      b = b + 2.0_dp
      d = 1.0_dp/(b + k*(a - k)*d)
      change = change*(b*d - 1.0_dp)
      upper = upper + change
    end do
    converged = k <= most_terms
  end subroutine upper_fraction

end module incomplete_gamma
