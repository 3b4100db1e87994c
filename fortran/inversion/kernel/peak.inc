! The exponent's value at the saddle point, K(s0) - s0 x.

! By a compensated sum: it cancels against x, and a form may have millions of terms.
pure subroutine find_peak(q, t)
  type(form), intent(in) :: q
  type(tilted_form), intent(inout) :: t
  integer, parameter :: stride = 32
  real(dp) :: logs(lanes, stride), total(lanes), lost(lanes), magnitude(lanes), u, part, next
  integer :: first, count, g, i, gd, gn

  total = 0
  lost = 0
  magnitude = 0
  do first = 1, q%groups, stride
    count = min(stride, q%groups - first + 1)
    call vector_log(lanes*count, t%inverse_y(:, first:first + count - 1), logs)
    do g = first, first + count - 1
      gd = min(g, q%df_groups)
      gn = min(g, q%nc_groups)
      !$omp simd private(u, part, next)
      do i = 1, lanes
        u = t%u(i, g)
        ! 1/y is 1 + u rounded. Putting back what was lost gives ln(1 + u) its relative accuracy.
        part = (u - (t%inverse_y(i, g) - 1))*(1 - u)
        part = logs(i, g - first + 1) + merge(part, 0.0_dp, abs(u) < 0.5_dp)
        part = q%df(i, gd)*part + q%nc(i, gn)*u
        magnitude(i) = magnitude(i) + abs(part)
        part = part + lost(i)
        next = total(i) + part
        lost(i) = part - (next - total(i))
        total(i) = next
      end do
      t%largest_u(g) = largest_size(t%u(:, g))
    end do
  end do
  t%peak = (0.5_dp*(lane_sum(total) + lane_sum(lost)) - t%xs) + 0.5_dp*t%gauss
  t%peak_size = 0.5_dp*lane_sum(magnitude) + abs(t%xs) + t%gauss
end subroutine find_peak

! The same where the terms' means are large beside the exponent. With z = 2 w s0, each term that has a small u gives up
! its linear part, z (df + nc)/2. Only the sum of those cancels against x, and it is taken in double-double. The slope
! at the saddle point is found in the same way.
pure subroutine find_centred_peak(q, side, x, t)
  type(form), intent(in) :: q
  real(dp), intent(in) :: side, x(2)  ! x is in two parts
  type(tilted_form), intent(inout) :: t
  real(dp), dimension(lanes) :: logs, high, low, peak, peak_size, slope, slope_size, heavy
  real(dp) :: u, z, f, w, w_head, mass, mass_head, mass_low, df, nc, part, rise, mean(2)
  integer :: g, i, gd, gn

  high = 0
  low = 0
  peak = 0
  peak_size = 0
  slope = 0
  slope_size = 0
  heavy = 0
  logs = 0
  do g = 1, q%groups
    gd = min(g, q%df_groups)
    gn = min(g, q%nc_groups)
    t%largest_u(g) = largest_size(t%u(:, g))
    if (t%largest_u(g) >= centred_u) call vector_log(lanes, t%inverse_y(:, g), logs)
    !$omp simd private(u, z, f, w, w_head, mass, mass_head, mass_low, df, nc, part, rise)
    do i = 1, lanes
      u = t%u(i, g)
      df = q%df(i, gd)
      nc = q%nc(i, gn)
      w = merge(side*q%w(i, g), 0.0_dp, abs(u) < centred_u)
      z = (2*t%s0)*w
      f = z/(2 - z)
      part = merge(df*(f*(z + 2*odd_reciprocals(f*f))) + nc*(z*u), df*logs(i) + nc*u, abs(u) < centred_u)
      peak(i) = peak(i) + part
      peak_size(i) = peak_size(i) + abs(part)
      rise = (df + nc*t%inverse_y(i, g))*u
      heavy(i) = heavy(i) + merge(rise, 0.0_dp, df + nc*t%inverse_y(i, g) > 2*heavy_term)
      part = merge(u*(df*z + nc*(z + u)), rise, abs(u) < centred_u)
      slope(i) = slope(i) + part
      slope_size(i) = slope_size(i) + abs(part)

      mass = df
      mass_low = 0
      call add_exactly(mass, mass_low, nc)
      w_head = leading_half(w)
      mass_head = leading_half(mass)
      call add_exactly(high(i), low(i), w_head*mass_head)
      call add_exactly(high(i), low(i), w_head*(mass - mass_head))
      call add_exactly(high(i), low(i), (w - w_head)*mass_head)
      low(i) = low(i) + ((w - w_head)*(mass - mass_head) + w*mass_low)
    end do
  end do
  mean = [-x(1), lane_sum(low) - x(2)]
  do i = 1, lanes
    call add_exactly(mean(1), mean(2), high(i))
  end do
  part = t%s0*(mean(1) + mean(2))
  rise = abs(part) + t%gauss + (4*eps*sqrt(real(q%groups, dp)))*(t%s0*q%mean_size)
  t%peak = (0.5_dp*lane_sum(peak) + part) + 0.5_dp*t%gauss
  t%peak_size = 0.5_dp*lane_sum(peak_size) + rise
  t%slope = (0.5_dp*lane_sum(slope) + part) + t%gauss
  t%slope_size = 0.5_dp*lane_sum(slope_size) + rise
  t%heavy_slope = 0.5_dp*lane_sum(heavy)
end subroutine find_centred_peak
