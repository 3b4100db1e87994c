! The exponent E(zeta) at a block of nodes. Each term takes the cheapest of three ways:
!   a term with abs(u zeta) <= 1/4 at every node joins one power series, which costs nothing for each node;
!   a term whose df is a small multiple of factor_df is a factor of one product, which needs one logarithm;
!   any other term takes its own logarithm.

! Whether the terms would cost little time and no digit as factors, if they were kept from the series.
pure logical function factors_are_harmless(q, t)
  type(form), intent(in) :: q
  type(tilted_form), intent(in) :: t

  factors_are_harmless = q%first_plain_group <= q%groups .and. q%n*q%factor_df <= max_harmless_df .and. .not. t%centred
end function factors_are_harmless

! Shares out the terms for nodes with abs(zeta) <= radius.
pure subroutine sort_terms(q, radius, t)
  type(form), intent(in) :: q
  real(dp), intent(in) :: radius
  type(tilted_form), intent(inout) :: t
  real(dp) :: limit, u, df, nc, rise, listed_slope, listed_size
  integer :: g, i, copies, first_plain

  t%folded = q%n >= merge(fewest_harmless_for_series, fewest_for_series, factors_are_harmless(q, t)) .or. t%centred
  if (t%folded) then
    t%radius = radius
    limit = small_term/radius
    call fold(q, limit, t)
  else
    t%radius = infinity
    limit = 0
    t%drift_size = abs(t%xs) + t%gauss
  end if

  t%n_positive = 0
  t%n_negative = 0
  t%n_general = 0
  t%n_pulled = 0
  listed_slope = 0
  listed_size = 0
  first_plain = merge(huge(g), q%first_plain_group, t%centred)
  do g = 1, q%groups
    if (t%largest_u(g) <= limit) cycle
    if (g >= first_plain .and. max(t%n_positive, t%n_negative) + lanes + 5 <= size(t%factors, 1)) then
      call list_factors(t%u(:, g), limit, t%factors(:, 1), t%n_positive, t%factors(:, 2), t%n_negative)
      cycle
    end if
    do i = 1, min(lanes, q%n - (g - 1)*lanes)
      u = t%u(i, g)
      if (abs(u) <= limit) cycle
      df = q%df(i, min(g, q%df_groups))
      nc = q%nc(i, min(g, q%nc_groups))
      copies = 1
      if (df /= q%factor_df) then
        copies = merge(int(min(df, 4.0_dp)), 0, q%factor_df == 1 .and. (df == 2 .or. df == 3 .or. df == 4))
      end if
      if (copies == 0 .or. max(t%n_positive, t%n_negative) + 5 > size(t%factors, 1)) then
        t%n_general = t%n_general + 1
        t%listed(t%n_general, 1) = (g - 1)*lanes + i - 1
      else if (u > 0) then
        t%factors(t%n_positive + 1:t%n_positive + 4, 1) = u
        t%n_positive = t%n_positive + copies
      else
        t%factors(t%n_negative + 1:t%n_negative + 4, 2) = u
        t%n_negative = t%n_negative + copies
      end if
      if (nc > 0) then
        t%n_pulled = t%n_pulled + 1
        t%listed(t%n_pulled, 2) = (g - 1)*lanes + i - 1
      end if
      if (t%centred) then
        rise = 0.5_dp*(df + nc*t%inverse_y(i, g))*u
        listed_slope = listed_slope + rise
        listed_size = listed_size + abs(rise)
      end if
    end do
  end do
  t%factors(t%n_positive + 1, 1) = 0
  t%factors(t%n_negative + 1, 2) = 0

  ! The series' first coefficient is also the whole slope less the listed terms' part, and that may cancel less.
  if (t%centred .and. t%slope_size + listed_size < t%drift_size) then
    t%series(1) = (t%slope - listed_slope)*radius
    t%drift_size = t%slope_size + listed_size
  end if
end subroutine sort_terms

! Appends the u beyond the limit to the list for their sign, without a branch that could be mispredicted.
pure subroutine list_factors(u, limit, positive, n_positive, negative, n_negative)
  real(dp), intent(in) :: u(lanes), limit
  integer, intent(inout) :: n_positive, n_negative
  real(dp), intent(inout) :: positive(n_positive + lanes), negative(n_negative + lanes)
  integer :: i

  if (lane_min(u) > limit) then
    positive(n_positive + 1:) = u
    n_positive = n_positive + lanes
    return
  end if
  do i = 1, lanes
    positive(n_positive + 1) = u(i)
    negative(n_negative + 1) = u(i)
    n_positive = n_positive + merge(1, 0, u(i) > limit)
    n_negative = n_negative + merge(1, 0, u(i) < -limit)
  end do
end subroutine list_factors

! The series of the terms with abs(u) <= limit: coefficient k is the sum of (df/(2 k) + pull) (u radius)**k.
pure subroutine fold(q, limit, t)
  type(form), intent(in) :: q
  real(dp), intent(in) :: limit
  type(tilted_form), intent(inout) :: t
  real(dp) :: by_df(lanes, 2:degree), by_pull(lanes, 2:degree)
  real(dp), dimension(lanes) :: total, lost, magnitude, base, df_square, pull_square, cube
  real(dp) :: v, pull, part, next
  integer :: g, i, k, gd, gn, top

  total = 0
  lost = 0
  magnitude = 0
  cube = 0  ! of the terms that are too small for any higher power
  by_df(:, 2:4) = 0
  by_pull(:, 2:4) = 0
  t%powers = 4
  do g = 1, q%groups
    gd = min(g, q%df_groups)
    gn = min(g, q%nc_groups)
    !$omp simd private(v, pull, part, next)
    do i = 1, lanes
      v = merge(t%u(i, g), 0.0_dp, abs(t%u(i, g)) <= limit)
      pull = q%nc(i, gn)*t%inverse_y(i, g)
      part = (q%df(i, gd) + pull)*v
      magnitude(i) = magnitude(i) + abs(part)
      part = part + lost(i)  ! compensated, because the first coefficient cancels against x
      next = total(i) + part
      lost(i) = part - (next - total(i))
      total(i) = next
      v = v*t%radius
      df_square(i) = q%df(i, gd)*v*v
      pull_square(i) = pull*v*v
      base(i) = merge(v, 0.0_dp, abs(v) > 1.0e-11_dp)  ! higher powers would only underflow, which is slow
      cube(i) = cube(i) + (v - base(i))*(df_square(i)*half_reciprocals(3) + 0.5_dp*pull_square(i))
    end do
    v = t%largest_u(g)*t%radius
    if (v > small_term) then
      if (lane_sum(df_square + pull_square) == 0) cycle
      v = largest_size(base)
    end if
    top = powers_needed(v)
    if (top > t%powers) then
      by_df(:, t%powers + 1:top) = 0
      if (.not. q%central) by_pull(:, t%powers + 1:top) = 0
      t%powers = top
    end if
    call add_powers(df_square, base, top, by_df)
    if (.not. q%central) call add_powers(pull_square, base, top, by_pull)
  end do

  t%series(1) = ((0.5_dp*(lane_sum(total) + lane_sum(lost)) - t%xs) + t%gauss)*t%radius
  t%drift_size = 0.5_dp*lane_sum(magnitude) + abs(t%xs) + t%gauss
  do k = 2, t%powers
    t%series(k) = lane_sum(by_df(:, k))*half_reciprocals(k)
  end do
  do k = 2, merge(0, t%powers, q%central)
    t%series(k) = t%series(k) + 0.5_dp*lane_sum(by_pull(:, k))
  end do
  t%series(3) = t%series(3) + lane_sum(cube)
end subroutine fold

! Adds square*base**(k - 2) to sums(:, k), up to the even power top.
pure subroutine add_powers(square, base, top, sums)
  real(dp), intent(in) :: square(lanes), base(lanes)
  integer, intent(in) :: top
  real(dp), intent(inout) :: sums(lanes, 2:degree)
  real(dp) :: power(lanes)
  integer :: i, k

  power = square
  sums(:, 2) = sums(:, 2) + square
  do k = 3, top, 2
    !$omp simd
    do i = 1, lanes
      sums(i, k) = sums(i, k) + power(i)*base(i)
      power(i) = power(i)*(base(i)*base(i))
      sums(i, k + 1) = sums(i, k + 1) + power(i)
    end do
  end do
end subroutine add_powers

! E = er + i ei at zeta = zr + i zi, with zi >= 0.
pure subroutine exponent_at(q, t, interrupt, zr, zi, er, ei)
  type(form), intent(in) :: q
  type(tilted_form), intent(in) :: t
  type(interrupt_state), intent(inout) :: interrupt
  real(dp), intent(in) :: zr(width), zi(width)
  real(dp), intent(out) :: er(width), ei(width)
  integer :: powers, j, g, i

  if (t%folded) then
    powers = min(t%powers, powers_needed(small_term*(abs(zr(width)) + zi(width))/t%radius))
    call sum_series(powers, t%series, zr*(1/t%radius), zi*(1/t%radius), er, ei)
  else
    er = (t%gauss - t%xs)*zr
    ei = (t%gauss - t%xs)*zi
  end if
  if (t%gauss > 0) then
    er = er + (0.5_dp*t%gauss)*(zr - zi)*(zr + zi)
    ei = ei + t%gauss*zr*zi
  end if

  if (t%n_positive + t%n_negative > 0) call add_product(t, q%factor_df, zr, zi, er, ei)
  do j = 1, t%n_general
    g = t%listed(j, 1)/lanes + 1
    i = mod(t%listed(j, 1), lanes) + 1
    call add_logarithm(t%u(i, g), q%df(i, min(g, q%df_groups)), zr, zi, er, ei)
    if (mod(j, 256) == 0) call count_work(interrupt, 256*50.0_dp)
    if (interrupt%stopped) return
  end do
  if (t%n_pulled > 0) call add_pulls(q, t, zr, zi, er, ei)
end subroutine exponent_at

! A real polynomial without a constant term at complex points, by the recurrence of Goertzel and Knuth.
pure subroutine sum_series(top, series, zr, zi, er, ei)
  integer, intent(in) :: top  ! even
  real(dp), intent(in) :: series(degree), zr(width), zi(width)
  real(dp), intent(out) :: er(width), ei(width)
  real(dp) :: newer(width), older(width), norm(width)
  integer :: i, k

  norm = zr*zr + zi*zi
  newer = 0
  older = 0
  do k = top, 2, -2
    do i = 1, width
      older(i) = (series(k) - norm(i)*older(i)) + (2*zr(i))*newer(i)
      newer(i) = (series(k - 1) - norm(i)*newer(i)) + (2*zr(i))*older(i)
    end do
  end do
  er = zr*newer - norm*older
  ei = zi*newer
end subroutine sum_series

! Adds -(factor_df/2) ln(product of 1 - u zeta), on the branch that is the sum of the factors' logarithms.
pure subroutine add_product(t, factor_df, zr, zi, er, ei)
  type(tilted_form), intent(in) :: t
  real(dp), intent(in) :: factor_df, zr(width), zi(width)
  real(dp), intent(inout) :: er(width), ei(width)
  real(dp), dimension(width) :: re, im, logs, angle
  integer(int64) :: turns(width), doublings(width)
  integer :: run, counts(2), list, first, last

  run = factors_between_rescales*merge(8, 1, abs(zr(width)) + zi(width) < 5000*t%rho)  ! 5000 is under farthest**(1/8)
  counts = [t%n_positive, t%n_negative]
  re = 1
  im = 0
  turns = 0
  doublings = 0
  do list = 1, 2
    do first = 1, counts(list), run
      last = min(first + run - 1, counts(list))
      call multiply(last - first + 1, t%factors(first:, list), zr, zi, re, im, turns)
      if (2*sum(counts) > run) call rescale(re, im, doublings)  ! half a run leaves room for the square below
    end do
    ! A positive u turns the product clockwise, so those factors were taken conjugated.
    if (list == 1) im = -im
    if (list == 1) turns = -turns
  end do

  call vector_log(width, re*re + im*im, logs)
  call vector_atan2(im, re, angle)
  er = er - (0.5_dp*factor_df)*(0.5_dp*logs + log(2.0_dp)*to_real(doublings))
  ei = ei - (0.5_dp*factor_df)*(angle + (2*pi)*to_real(turns))
end subroutine add_product

! The inner loop of the library. It multiplies by two factors at a time, as one quadratic in zeta, and counts how often
! the product passes the negative real axis.
!
! Each factor turns it anticlockwise by under half a turn. If the pair does too, which the sign of its imaginary part
! shows, the product has passed the axis if it was above and is now below. If the pair turns it further, either will do.
pure subroutine multiply(n, u, zr, zi, re, im, turns)
  integer, intent(in) :: n
  real(dp), intent(in) :: u(n + mod(n, 2))  ! of one sign; an odd one out is paired with a 0
  real(dp), intent(in) :: zr(width), zi(width)
  real(dp), intent(inout) :: re(width), im(width)
  integer(int64), intent(inout) :: turns(width)
  real(dp) :: square(width), linear, quadratic, cross, fr, fi, next_im
  integer(int64) :: was_above, is_below, is_far  ! each in its sign bit
  integer :: j, i

  square = (zr - zi)*(zr + zi)
  do j = 1, n, 2
    linear = u(j) + u(j + 1)
    quadratic = u(j)*u(j + 1)
    cross = 2*abs(u(j))*u(j + 1)
    do i = 1, width
      fr = (1 - linear*zr(i)) + quadratic*square(i)
      fi = (abs(linear) - cross*zr(i))*zi(i)
      next_im = re(i)*fi + im(i)*fr
      was_above = not(transfer(im(i), was_above))
      is_below = transfer(next_im, is_below)
      is_far = transfer(fi, is_far)
      turns(i) = turns(i) + ishft(ior(iand(was_above, is_below), iand(is_far, ior(was_above, is_below))), -63)
      re(i) = re(i)*fr - im(i)*fi
      im(i) = next_im
    end do
  end do
end subroutine multiply

! Takes a power of two out of re + i im, so that it cannot overflow.
elemental subroutine rescale(re, im, doublings)
  real(dp), intent(inout) :: re, im
  integer(int64), intent(inout) :: doublings
  integer(int64) :: power
  real(dp) :: shrink

  power = ishft(transfer(abs(re) + abs(im), power), -52)
  shrink = transfer(ishft(2046 - power, 52), shrink)
  re = re*shrink
  im = im*shrink
  doublings = doublings + (power - 1023)
end subroutine rescale

! Adds -(df/2) ln(1 - u zeta), with relative accuracy where u zeta is small and df may be large.
pure subroutine add_logarithm(u, df, zr, zi, er, ei)
  real(dp), intent(in) :: u, df, zr(width), zi(width)
  real(dp), intent(inout) :: er(width), ei(width)
  real(dp), dimension(width) :: excess, norm, logs, angle

  excess = (u*zr)*(u*zr - 2) + (u*zi)**2  ! abs(1 - u zeta)**2 - 1
  norm = 1 + excess
  call vector_log(width, norm, logs)
  call vector_atan2(-u*zi, 1 - u*zr, angle)
  er = er - (0.25_dp*df)*(logs + merge((excess - (norm - 1))*(1 - excess), 0.0_dp, abs(excess) < 0.5_dp))
  ei = ei - (0.5_dp*df)*angle
end subroutine add_logarithm

! Adds pull u zeta/(1 - u zeta) for the non-central terms. Two terms share a division.
pure subroutine add_pulls(q, t, zr, zi, er, ei)
  type(form), intent(in) :: q
  type(tilted_form), intent(in) :: t
  real(dp), intent(in) :: zr(width), zi(width)
  real(dp), intent(inout) :: er(width), ei(width)
  real(dp) :: u(2), strength(2), norm(width), plain(width), weighted(width), d1, d2, r
  integer :: j, k, g, i

  norm = zr*zr + zi*zi
  plain = 0     ! the sum of pull u/abs(1 - u zeta)**2
  weighted = 0  ! the same with one more u
  do j = 1, t%n_pulled, 2
    u = 0
    strength = 0
    do k = 1, min(2, t%n_pulled - j + 1)
      g = t%listed(j + k - 1, 2)/lanes + 1
      i = mod(t%listed(j + k - 1, 2), lanes) + 1
      u(k) = t%u(i, g)
      strength(k) = 0.5_dp*q%nc(i, min(g, q%nc_groups))*t%inverse_y(i, g)*u(k)
    end do
    do i = 1, width
      d1 = 1 + u(1)*(u(1)*norm(i) - 2*zr(i))
      d2 = 1 + u(2)*(u(2)*norm(i) - 2*zr(i))
      r = 1/(d1*d2)
      plain(i) = plain(i) + r*(strength(1)*d2 + strength(2)*d1)
      weighted(i) = weighted(i) + r*((strength(1)*u(1))*d2 + (strength(2)*u(2))*d1)
    end do
  end do
  er = er + (zr*plain - norm*weighted)
  ei = ei + zi*plain
end subroutine add_pulls
