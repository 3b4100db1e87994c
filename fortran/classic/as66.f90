! AS 66 (Hill 1973): the normal distribution function by two continued fractions, as StatLib has it.
module as66
  use classic_base, only: dp
  implicit none
  private
  public :: alnorm

  real(dp), parameter :: ltone = 7.0_dp, utzero = 18.66_dp  ! beyond these the result is 1, and 0
  real(dp), parameter :: con = 1.28_dp                      ! where the second fraction takes over

contains

  ! The lower tail at x.
  pure real(dp) function alnorm(x)
    real(dp), intent(in) :: x
    real(dp) :: z, y, f, smaller

    z = abs(x)
    y = (0.5_dp*z)*z
    if (z > merge(utzero, ltone, x < 0.0_dp)) then
      smaller = 0.0_dp
    else if (z <= con) then
      ! 0.39990348504 and 29.8213557807 are slips in the copies in circulation, and are kept.
      f = y + 2.62433121679_dp + 48.6959930692_dp/(y + 5.92885724438_dp)
      f = y + 5.75885480458_dp - 29.8213557807_dp/f
      smaller = 0.5_dp - z*(0.398942280444_dp - (0.39990348504_dp*y)/f)
    else
      f = z + 0.742380924027_dp + 30.789933034_dp/(z + 3.99019417011_dp)
      f = z + 4.8385912808_dp - 15.1508972451_dp/f
      f = z - 0.151679116635_dp + 5.29330324926_dp/f
      f = z + 3.98064794e-4_dp + 1.98615381364_dp/f
      f = z - 3.8052e-8_dp + 1.00000615302_dp/f
      smaller = (0.398942280385_dp*exp(-y))/f
    end if
    alnorm = merge(smaller, 1.0_dp - smaller, x < 0.0_dp)
  end function alnorm

end module as66
