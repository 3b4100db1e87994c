! Small helpers for sums and series.

pure real(dp) function lane_sum(v)
  real(dp), intent(in) :: v(lanes)
  real(dp) :: half(4), quarter(2)

  half = v(:4) + v(5:)
  quarter = half(:2) + half(3:)
  lane_sum = quarter(1) + quarter(2)
end function lane_sum

pure real(dp) function lane_min(v)
  real(dp), intent(in) :: v(lanes)

  lane_min = min(min(min(v(1), v(5)), min(v(3), v(7))), min(min(v(2), v(6)), min(v(4), v(8))))
end function lane_min

! Adds a block of nodes to their sums by residue.
pure subroutine add_block(values, sums)
  real(dp), intent(in) :: values(width)
  real(dp), intent(inout) :: sums(lanes)
  integer :: i

  !$omp simd
  do i = 1, lanes
    sums(i) = sums(i) + ((values(i) + values(i + 8)) + (values(i + 16) + values(i + 24)))
  end do
end subroutine add_block

pure real(dp) function largest_size(v)
  real(dp), intent(in) :: v(lanes)

  largest_size = max(max(max(abs(v(1)), abs(v(5))), max(abs(v(2)), abs(v(6)))), &
                     max(max(abs(v(3)), abs(v(7))), max(abs(v(4)), abs(v(8)))))
end function largest_size

! Adds part to high, and what the rounding loses to low. If part is a product it must be exact, because a fused
! multiply-add would not round it.
elemental subroutine add_exactly(high, low, part)
  real(dp), intent(inout) :: high, low
  real(dp), intent(in) :: part
  real(dp) :: next, taken

  next = high + part
  taken = next - high
  low = low + ((high - (next - taken)) + (part - taken))
  high = next
end subroutine add_exactly

! The first 26 bits of x. Its products with such a number, or with what the rest of one is, are exact.
elemental real(dp) function leading_half(x)
  real(dp), intent(in) :: x

  leading_half = transfer(iand(transfer(x, 0_int64), -ishft(1_int64, 27)), x)
end function leading_half

! The even number of powers after which a series in a variable of at most this size has reached round-off.
pure integer function powers_needed(size)
  real(dp), intent(in) :: size

  powers_needed = merge(degree, merge(14, 8, size > 0.006_dp), size > 0.06_dp)
end function powers_needed

! u of term j.
pure real(dp) function term_u(t, j)
  type(tilted_form), intent(in) :: t
  integer, intent(in) :: j

  term_u = t%u(mod(j - 1, lanes) + 1, (j - 1)/lanes + 1)
end function term_u
