! AS 91 (Best and Roberts 1975): percentage points of the chi-squared distribution, to about six figures.
module as91
  use classic_base, only: dp, no_fault, out_of_range, is_finite
  use as32, only: gamain
  use as70, only: gauinv
  implicit none
  private
  public :: ppchi2

  integer, parameter :: bad_probability = 1, bad_df = 2, gamain_failed = 3, not_converged = 4

  real(dp), parameter :: e = 0.5e-6_dp        ! relative accuracy
  real(dp), parameter :: aa = 0.6931471805_dp  ! ln 2, as printed
  integer, parameter :: most_passes = 20       ! from Remark AS R85; the listing has no limit
  integer, parameter :: most_newton_steps = 1000

contains

  ! The point with lower-tail area p on v degrees of freedom, given g = ln Gamma(v/2). -1 with faults 1 to 3.
  pure subroutine ppchi2(p, v, g, point, ifault)
    real(dp), intent(in) :: p, v, g
    real(dp), intent(out) :: point
    integer, intent(out) :: ifault
    real(dp) :: xx, c, ch, q, area
    integer :: pass

    point = -1.0_dp
    ifault = bad_probability
    if (p < 0.000002_dp .or. p > 0.999998_dp) return
    ifault = bad_df
    if (v <= 0.0_dp) return
    ifault = no_fault
    xx = 0.5_dp*v
    c = xx - 1.0_dp

    if (v < -1.24_dp*log(p)) then
      ch = (p*xx*exp(g + xx*aa))**(1.0_dp/xx)  ! z02
      if (ch < e) then
        point = ch
        return
      end if
    else if (v <= 0.32_dp) then
      ch = start_for_small_df(p, c, g)
    else
      ch = wilson_hilferty_start(p, v, c, g)
    end if

    do pass = 1, most_passes
      q = ch
      call gamain(0.5_dp*ch, xx, g, area, ifault)
      if (ifault /= no_fault) then
        if (ifault /= out_of_range) ifault = gamain_failed
        return
      end if
      ch = taylor_step(ch, p - area, xx, c, g)
      if (.not. abs(q/ch - 1.0_dp) > e) exit
    end do
    if (pass > most_passes) ifault = not_converged
    if (.not. is_finite(ch)) ifault = out_of_range
    point = ch
  end subroutine ppchi2

  ! z04: Newton's method on Hastings' approximation to the exponential integral, to 1%.
  pure function start_for_small_df(p, c, g) result(ch)
    real(dp), intent(in) :: p, c, g
    real(dp) :: ch, a, q, p1, p2, t
    integer :: step

    ch = 0.4_dp
    a = log(1.0_dp - p)
    do step = 1, most_newton_steps
      q = ch
      p1 = 1.0_dp + ch*(4.67_dp + ch)
      p2 = ch*(6.73_dp + ch*(6.66_dp + ch))
      t = -0.5_dp + (4.67_dp + 2.0_dp*ch)/p1 - (6.73_dp + ch*(13.32_dp + 3.0_dp*ch))/p2
      ch = ch - (1.0_dp - exp(a + g + 0.5_dp*ch + c*aa)*p2/p1)/t
      if (.not. abs(q/ch - 1.0_dp) > 0.01_dp) exit
    end do
  end function start_for_small_df

  ! z01, or z03 far in the upper tail.
  pure function wilson_hilferty_start(p, v, c, g) result(ch)
    real(dp), intent(in) :: p, v, c, g
    real(dp) :: ch, x, p1
    integer :: unused  ! p is already known to be inside gauinv's range

    call gauinv(p, x, unused)
    p1 = 0.222222_dp/v
    ch = v*(x*sqrt(p1) + 1.0_dp - p1)**3
    if (ch > 2.2_dp*v + 6.0_dp) ch = -2.0_dp*(log(1.0_dp - p) - c*log(0.5_dp*ch) + g)
  end function wilson_hilferty_start

  ! Seven terms of equation 2 about ch, where the area falls short by shortfall.
  pure real(dp) function taylor_step(ch, shortfall, xx, c, g)
    real(dp), intent(in) :: ch, shortfall, xx, c, g
    real(dp) :: t, a, b, s1, s2, s3, s4, s5, s6

    t = shortfall*exp(xx*aa + g + 0.5_dp*ch - c*log(ch))
    b = t/ch
    a = 0.5_dp*t - b*c
    s1 = (210.0_dp + a*(140.0_dp + a*(105.0_dp + a*(84.0_dp + a*(70.0_dp + 60.0_dp*a)))))/420.0_dp
    s2 = (420.0_dp + a*(735.0_dp + a*(966.0_dp + a*(1141.0_dp + 1278.0_dp*a))))/2520.0_dp
    s3 = (210.0_dp + a*(462.0_dp + a*(707.0_dp + 932.0_dp*a)))/2520.0_dp
    s4 = (252.0_dp + a*(672.0_dp + 1182.0_dp*a) + c*(294.0_dp + a*(889.0_dp + 1740.0_dp*a)))/5040.0_dp
    s5 = (84.0_dp + 264.0_dp*a + c*(175.0_dp + 606.0_dp*a))/2520.0_dp
    s6 = (120.0_dp + c*(346.0_dp + 127.0_dp*c))/5040.0_dp
    taylor_step = ch + t*(1.0_dp + 0.5_dp*t*s1 - b*c*(s1 - b*(s2 - b*(s3 - b*(s4 - b*(s5 - b*s6))))))
  end function taylor_step

end module as91
