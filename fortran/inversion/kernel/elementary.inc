! Elementary functions over arrays, without branches or library calls, so that they vectorise on every instruction
! set. Each is good to about one unit in the last place on the range that the kernel uses.
! Adding `shifter` rounds a real to a whole number and leaves that number in its low bits.

! An integer of under 51 bits as a real. SSE2 and AVX2 have no such conversion.
elemental real(dp) function to_real(k)
  integer(int64), intent(in) :: k

  to_real = transfer(k + transfer(shifter, k), shifter) - shifter
end function to_real

! Arguments are held between -700 and 300, so that a node which is left out stays finite.
pure subroutine vector_exp(x, y)
  real(dp), intent(in) :: x(width)
  real(dp), intent(out) :: y(width)
  integer :: i
  real(dp), parameter :: c(2:13) = [(1/gamma(i + 1.0_dp), i=2, 13)]
  real(dp) :: clipped, shifted, k, r, r2, even, odd

  do i = 1, width
    clipped = min(max(x(i), -700.0_dp), 300.0_dp)
    shifted = clipped*(1/log(2.0_dp)) + shifter
    k = (shifted) - shifter
    r = (clipped - k*ln2_high) - k*ln2_low
    r2 = r*r
    even = c(2) + r2*(c(4) + r2*(c(6) + r2*(c(8) + r2*(c(10) + r2*c(12)))))
    odd = c(3) + r2*(c(5) + r2*(c(7) + r2*(c(9) + r2*(c(11) + r2*c(13)))))
    y(i) = (1 + (r + r2*(even + r*odd)))*transfer(ishft(transfer(shifted, 0_int64) + 1023, 52), r)
  end do
end subroutine vector_exp

! For positive normal numbers.
pure subroutine vector_log(n, x, y)
  integer, intent(in) :: n
  real(dp), intent(in) :: x(n)
  real(dp), intent(out) :: y(n)
  integer(int64), parameter :: root_half = transfer(sqrt(0.5_dp), 0_int64), one = transfer(1.0_dp, 0_int64)
  integer(int64) :: bits
  real(dp) :: k, m, f
  integer :: i

  do i = 1, n
    bits = transfer(x(i), bits) + (one - root_half)
    k = to_real(ishft(bits, -52) - 1023)
    m = transfer(iand(bits, ishft(1_int64, 52) - 1) + root_half, m)  ! x = m 2**k, with m within sqrt(2) of 1
    f = (m - 1)/(m + 1)
    y(i) = k*ln2_high + (2*f + (2*f*odd_reciprocals(f*f) + k*ln2_low))
  end do
end subroutine vector_log

! z/3 + z**2/5 + ..., for abs(z) <= 0.04: atanh(f)/f - 1 at z = f**2, and atan(f)/f - 1 at z = -f**2.
elemental real(dp) function odd_reciprocals(z)
  real(dp), intent(in) :: z
  real(dp) :: z2

  z2 = z*z
  odd_reciprocals = z*(1.0_dp/3 + z2*(1.0_dp/7 + z2*(1.0_dp/11 + z2*(1.0_dp/15 + z2*(1.0_dp/19))))) &
                    + z2*(1.0_dp/5 + z2*(1.0_dp/9 + z2*(1.0_dp/13 + z2*(1.0_dp/17 + z2*(1.0_dp/21)))))
end function odd_reciprocals

! The angle of x + iy, which is not 0. The sign of a zero y counts.
pure subroutine vector_atan2(y, x, angle)
  real(dp), intent(in) :: y(width), x(width)
  real(dp), intent(out) :: angle(width)
  real(dp), parameter :: middle = 0.4140625_dp
  real(dp) :: small, large, pivot, a, f
  integer :: i

  do i = 1, width
    small = min(abs(x(i)), abs(y(i)))
    large = max(abs(x(i)), abs(y(i)))
    pivot = merge(middle, 0.0_dp, small > 0.199_dp*large)
    a = merge(atan(middle), 0.0_dp, small > 0.199_dp*large)
    pivot = merge(1.0_dp, pivot, small > 0.668_dp*large)
    a = merge(pi/4, a, small > 0.668_dp*large)
    f = (small - pivot*large)/(large + pivot*small)
    a = a + (f + f*odd_reciprocals(-f*f))
    a = merge(pi/2 - a, a, abs(y(i)) > abs(x(i)))
    angle(i) = sign(merge(pi - a, a, x(i) < 0), y(i))
  end do
end subroutine vector_atan2

! The error grows past an ulp only for abs(x) above 1e6.
pure subroutine vector_sincos(x, sine, cosine)
  real(dp), intent(in) :: x(width)
  real(dp), intent(out) :: sine(width), cosine(width)
  integer :: i
  real(dp), parameter :: c(2:17) = [(1/gamma(i + 1.0_dp), i=2, 17)]
  real(dp), parameter :: right_high = real(aint(2*atan(1.0_qp)*2.0_qp**32)/2.0_qp**32, dp)
  real(dp), parameter :: right_low = real(2*atan(1.0_qp) - right_high, dp)
  real(dp) :: shifted, k, r, z, s0, c0
  integer(int64) :: quadrant, swap

  do i = 1, width
    shifted = x(i)*(2/pi) + shifter
    k = (shifted) - shifter
    r = (x(i) - k*right_high) - k*right_low
    z = -r*r
    s0 = r + r*z*(c(3) + z*(c(5) + z*(c(7) + z*(c(9) + z*(c(11) + z*(c(13) + z*(c(15) + z*c(17))))))))
    c0 = 1 + z*(c(2) + z*(c(4) + z*(c(6) + z*(c(8) + z*(c(10) + z*(c(12) + z*(c(14) + z*c(16))))))))
    quadrant = transfer(shifted, quadrant)
    swap = iand(ieor(transfer(s0, swap), transfer(c0, swap)), -iand(quadrant, 1_int64))
    sine(i) = transfer(ieor(ieor(transfer(s0, swap), swap), ishft(iand(quadrant, 2_int64), 62)), r)
    cosine(i) = transfer(ieor(ieor(transfer(c0, swap), swap), ishft(iand(quadrant + 1, 2_int64), 62)), r)
  end do
end subroutine vector_sincos
