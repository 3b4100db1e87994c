! AS 245 (Macleod 1989): the logarithm of the gamma function by rational approximations on four ranges.
module as245
  use classic_base, only: dp, no_fault, horner
  implicit none
  private
  public :: alngam

  integer, parameter :: not_positive = 1, too_large = 2

  real(dp), parameter :: xlge = 5.1e6_dp  ! past this, Stirling's formula stands alone
  real(dp), parameter :: xlgst = 1.0e305_dp
  real(dp), parameter :: alr2pi = 0.918938533204673_dp

  ! Numerators and denominators, for x up to 1.5, to 4, to 12, and beyond.
  real(dp), parameter :: n1(5) = (/3.13060547623_dp, 11.1667541262_dp, -21.9698958928_dp, -24.4387534237_dp, &
                                   -2.66685511495_dp/)
  real(dp), parameter :: d1(5) = (/1.0_dp, 15.2346874070_dp, 31.4690115749_dp, 11.9400905721_dp, 0.607771387771_dp/)
  real(dp), parameter :: n2(5) = (/4.16438922228_dp, 78.6994924154_dp, 137.519416416_dp, -142.046296688_dp, &
                                   -78.3359299449_dp/)
  real(dp), parameter :: d2(5) = (/1.0_dp, 43.3400022514_dp, 263.505074721_dp, 313.399215894_dp, 47.0668766060_dp/)
  real(dp), parameter :: n3(5) = (/-2296.60729780_dp, -40262.1119975_dp, 27464.7644705_dp, 230661.510616_dp, &
                                   -212159.572323_dp/)
  real(dp), parameter :: d3(5) = (/1.0_dp, -570.691009324_dp, -24235.7409629_dp, -146025.937511_dp, -116328.495004_dp/)
  real(dp), parameter :: n4(3) = (/0.0692910599291889_dp, 0.4917317610505968_dp, 0.279195317918525_dp/)
  real(dp), parameter :: d4(3) = (/1.0_dp, 6.012459259764103_dp, 3.350343815022304_dp/)

contains

  ! ln Gamma(x). 0 with a fault.
  pure subroutine alngam(x, log_gamma, ifault)
    real(dp), intent(in) :: x
    real(dp), intent(out) :: log_gamma
    integer, intent(out) :: ifault
    real(dp) :: y, r

    log_gamma = 0.0_dp
    ifault = no_fault
    if (x <= 0.0_dp) then
      ifault = not_positive
    else if (x >= xlgst) then
      ifault = too_large
    else if (x < 0.5_dp) then
      y = x + 1.0_dp
      log_gamma = -log(x)
      if (y /= 1.0_dp) log_gamma = log_gamma + (x*horner(n1, y))/horner(d1, y)
    else if (x < 1.5_dp) then
      log_gamma = (((x - 0.5_dp) - 0.5_dp)*horner(n1, x))/horner(d1, x)
    else if (x < 4.0_dp) then
      log_gamma = (((x - 1.0_dp) - 1.0_dp)*horner(n2, x))/horner(d2, x)
    else if (x < 12.0_dp) then
      log_gamma = horner(n3, x)/horner(d3, x)
    else
      y = log(x)
      log_gamma = x*(y - 1.0_dp) - 0.5_dp*y + alr2pi
      r = 1.0_dp/x
      if (x <= xlge) log_gamma = log_gamma + (r*horner(n4, r*r))/horner(d4, r*r)
    end if
  end subroutine alngam

end module as245
