! AS 91 (Best and Roberts 1975): percentage points of the chi-squared distribution, to about six figures.
!
! One source serves the paper ("1975") and StatLib's copy ("statlib"), which has other helpers and a slip.
module as91
  use classic_base, only: dp, no_fault, out_of_range, is_finite
  use as111, only: ppnd
  use as239, only: gammad
  use as32, only: gamain, default_log_gamma
  use as70, only: gauinv
  implicit none
  private
  public :: ppchi2_of_edition

  integer, parameter :: wp = dp  ! the working kind; the build also makes a copy in single precision

  integer, parameter :: bad_probability = 1, bad_df = 2, gamain_failed = 3, not_converged = 4

  real(wp), parameter :: printed_ln2 = 0.6931471805_wp, statlib_ln2 = 0.6931471806_wp
  integer, parameter :: most_passes = 20  ! from Remark AS R85; the listing has no limit
  integer, parameter :: most_newton_steps = 1000

contains

  ! ppchi2 in either edition. With own_g, g is passed over and the edition's own ln Gamma is used.
  pure subroutine ppchi2_of_edition(p, v, g, e, own_g, edition, point, ifault)
    real(wp), intent(in) :: p, v, g, e
    logical, intent(in) :: own_g
    character(len=*), intent(in) :: edition
    real(wp), intent(out) :: point
    integer, intent(out) :: ifault
    logical :: statlib

    statlib = edition == "statlib"
    if (own_g) then
      call ppchi2(p, v, default_log_gamma(0.5_wp*v, statlib), e, statlib, point, ifault)
    else
      call ppchi2(p, v, g, e, statlib, point, ifault)
    end if
  end subroutine ppchi2_of_edition

  ! The point with lower-tail area p on v degrees of freedom, given g = ln Gamma(v/2). -1 with faults 1 to 3.
  pure subroutine ppchi2(p, v, g, e, statlib, point, ifault)
    real(wp), intent(in) :: p, v, g
    real(wp), intent(in) :: e  ! relative accuracy
    logical, intent(in) :: statlib
    real(wp), intent(out) :: point
    integer, intent(out) :: ifault
    real(wp) :: aa, xx, c, ch, q, area
    real(dp) :: wide_area
    integer :: pass

    point = -1.0_wp
    ifault = bad_probability
    if (p < 0.000002_wp .or. p > 0.999998_wp) return
    ifault = bad_df
    if (v <= 0.0_wp) return
    ifault = no_fault
    aa = merge(statlib_ln2, printed_ln2, statlib)
    xx = 0.5_wp*v
    c = xx - 1.0_wp

    if (v < -1.24_wp*log(p)) then
      ch = (p*xx*exp(g + xx*aa))**(1.0_wp/xx)  ! z02
      if (ch < e) then
        point = ch
        return
      end if
    else if (v <= 0.32_wp) then
      ch = start_for_small_df(p, c, g, aa)
    else
      ch = wilson_hilferty_start(p, v, c, g, statlib)
    end if

    do pass = 1, most_passes
      q = ch
      if (statlib) then
        call gammad(real(0.5_wp*ch, dp), real(xx, dp), wide_area, ifault)
        area = real(wide_area, wp)
      else
        call gamain(0.5_wp*ch, xx, g, .false., area, ifault)
      end if
      if (ifault /= no_fault) then
        if (ifault /= out_of_range) ifault = gamain_failed
        return
      end if
      ch = taylor_step(ch, p - area, xx, c, g, aa)
      ! StatLib's test is reversed: it ends after a large step, and goes on after a small one.
      if ((abs(q/ch - 1.0_wp) > e) .eqv. statlib) exit
    end do
    if (pass > most_passes) ifault = not_converged
    if (.not. is_finite(ch)) ifault = out_of_range
    point = ch
  end subroutine ppchi2

  ! z04: Newton's method on Hastings' approximation to the exponential integral, to 1%.
  pure function start_for_small_df(p, c, g, aa) result(ch)
    real(wp), intent(in) :: p, c, g, aa
    real(wp) :: ch, a, q, p1, p2, t
    integer :: step

    ch = 0.4_wp
    a = log(1.0_wp - p)
    do step = 1, most_newton_steps
      q = ch
      p1 = 1.0_wp + ch*(4.67_wp + ch)
      p2 = ch*(6.73_wp + ch*(6.66_wp + ch))
      t = -0.5_wp + (4.67_wp + 2.0_wp*ch)/p1 - (6.73_wp + ch*(13.32_wp + 3.0_wp*ch))/p2
      ch = ch - (1.0_wp - exp(a + g + 0.5_wp*ch + c*aa)*p2/p1)/t
      if (.not. abs(q/ch - 1.0_wp) > 0.01_wp) exit
    end do
  end function start_for_small_df

  ! z01, or z03 far in the upper tail.
  pure function wilson_hilferty_start(p, v, c, g, statlib) result(ch)
    real(wp), intent(in) :: p, v, c, g
    logical, intent(in) :: statlib
    real(wp) :: ch, x, p1
    real(dp) :: wide_x
    integer :: unused  ! p is already known to be inside either routine's range

    if (statlib) then
      call ppnd(real(p, dp), wide_x, unused)
      x = real(wide_x, wp)
    else
      call gauinv(p, x, unused)
    end if
    p1 = 0.222222_wp/v
    ch = v*(x*sqrt(p1) + 1.0_wp - p1)**3
    if (ch > 2.2_wp*v + 6.0_wp) ch = -2.0_wp*(log(1.0_wp - p) - c*log(0.5_wp*ch) + g)
  end function wilson_hilferty_start

  ! Seven terms of equation 2 about ch, where the area falls short by shortfall.
  pure real(wp) function taylor_step(ch, shortfall, xx, c, g, aa)
    real(wp), intent(in) :: ch, shortfall, xx, c, g, aa
    real(wp) :: t, a, b, s1, s2, s3, s4, s5, s6

    t = shortfall*exp(xx*aa + g + 0.5_wp*ch - c*log(ch))
    b = t/ch
    a = 0.5_wp*t - b*c
    s1 = (210.0_wp + a*(140.0_wp + a*(105.0_wp + a*(84.0_wp + a*(70.0_wp + 60.0_wp*a)))))/420.0_wp
    s2 = (420.0_wp + a*(735.0_wp + a*(966.0_wp + a*(1141.0_wp + 1278.0_wp*a))))/2520.0_wp
    s3 = (210.0_wp + a*(462.0_wp + a*(707.0_wp + 932.0_wp*a)))/2520.0_wp
    s4 = (252.0_wp + a*(672.0_wp + 1182.0_wp*a) + c*(294.0_wp + a*(889.0_wp + 1740.0_wp*a)))/5040.0_wp
    s5 = (84.0_wp + 264.0_wp*a + c*(175.0_wp + 606.0_wp*a))/2520.0_wp
    s6 = (120.0_wp + c*(346.0_wp + 127.0_wp*c))/5040.0_wp
    taylor_step = ch + t*(1.0_wp + 0.5_wp*t*s1 - b*c*(s1 - b*(s2 - b*(s3 - b*(s4 - b*(s5 - b*s6))))))
  end function taylor_step

end module as91
