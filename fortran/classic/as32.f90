! AS 32 (Bhattacharjee 1970): the incomplete gamma ratio, to about 1e-8.
module as32
  use acm291, only: alogam
  use as245, only: alngam
  use classic_base, only: dp, no_fault, out_of_range, is_finite
  use gamma_expansions, only: series, continued_fraction
  implicit none
  private
  public :: gamain, gamain_of_edition, default_log_gamma

  integer, parameter :: wp = dp  ! the working kind; the build also makes a copy in single precision

  integer, parameter :: bad_shape = 1, negative_x = 2, underflow = 3

  real(wp), parameter :: acu = 1.0e-8_wp, oflo = 1.0e30_wp
  real(wp), parameter :: statlib_oflo = 1.0e37_wp, statlib_uflo = 1.0e-37_wp

  ! The source does not limit p. Past largest_p the factor has under four right digits.
  real(wp), parameter :: largest_p = 1.0e10_wp

contains

  ! gamain in the edition "1970" or "statlib". The latter always takes its own ln Gamma.
  pure subroutine gamain_of_edition(x, p, g, own_g, edition, ratio, ifault)
    real(wp), intent(in) :: x, p, g
    logical, intent(in) :: own_g
    character(len=*), intent(in) :: edition
    real(wp), intent(out) :: ratio
    integer, intent(out) :: ifault
    logical :: statlib

    statlib = edition == "statlib"
    if (own_g .or. statlib) then
      call gamain(x, p, default_log_gamma(p, statlib), statlib, ratio, ifault)
    else
      call gamain(x, p, g, statlib, ratio, ifault)
    end if
  end subroutine gamain_of_edition

  ! ln Gamma(p) by ACM 291, or by AS 245 for StatLib. 0 where that has a fault: the caller's own fault follows.
  pure real(wp) function default_log_gamma(p, statlib)
    real(wp), intent(in) :: p
    logical, intent(in) :: statlib
    real(dp) :: wide
    integer :: ifault

    if (statlib) then
      call alngam(real(p, dp), wide, ifault)
      default_log_gamma = real(wide, wp)
    else
      call alogam(p, default_log_gamma, ifault)
    end if
    if (ifault /= no_fault) default_log_gamma = 0.0_wp
  end function default_log_gamma

  ! P(p, x), given g = ln Gamma(p). 0 with faults 1 to 3.
  pure subroutine gamain(x, p, g, statlib, ratio, ifault)
    real(wp), intent(in) :: x, p, g
    logical, intent(in) :: statlib
    real(wp), intent(out) :: ratio
    integer, intent(out) :: ifault
    real(wp) :: log_factor, factor, total
    logical :: converged

    ratio = 0.0_wp
    ifault = no_fault
    if (p <= 0.0_wp) ifault = bad_shape
    if (x < 0.0_wp) ifault = negative_x
    if (ifault /= no_fault .or. x == 0.0_wp) return
    if (p > largest_p .or. .not. is_finite(x)) then
      ifault = out_of_range
      return
    end if

    log_factor = p*log(x) - x - g
    if (statlib .and. log_factor < log(statlib_uflo)) then  ! in the upper tail too, where the ratio is 1
      ifault = underflow
      return
    end if
    factor = exp(log_factor)
    if (x > 1.0_wp .and. x >= p) then
      call continued_fraction(x, p, acu, merge(statlib_oflo, oflo, statlib), total, converged)
      ratio = 1.0_wp - factor*total
    else
      call series(x, p, acu, total, converged)
      ratio = total*factor/p
    end if
    if (.not. (converged .and. is_finite(ratio))) ifault = out_of_range
  end subroutine gamain

end module as32
