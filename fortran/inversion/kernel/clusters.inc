! Gathers the many close weights of a long form into clusters, once, so that each point costs little more than a
! short form's does.
!
! A cluster holds weights centre + half*d with abs(d) <= 1. Its part of K(s) is that of one term with the weight
! `centre` and all the df and nc, plus a power series in t = ratio*v, where ratio = half/centre is at most 1/5 and
! v = 2 centre s/(1 - 2 centre s). The series converges on the whole path unless the saddle is near the cluster's pole.

! Leaves c%count = 0 if no cluster would pay.
pure subroutine gather_clusters(q, c, interrupt)
  type(form), intent(in) :: q
  type(clustered_form), intent(inout) :: c
  type(interrupt_state), intent(inout) :: interrupt
  integer :: population(0:slots), last(0:slots), deepest, short, taken, k, j
  integer(int64) :: top_bits

  c%count = 0
  call reserve_clusters(c, q%groups, interrupt)
  if (interrupt%stopped) return
  top_bits = ishft(transfer(max(q%highest, -q%lowest), top_bits), -51)
  call assign_slots(lanes*q%groups, q%w, top_bits, c%slot, deepest)
  if (q%largest_mass > heaviest_member) call loosen_heavy_terms(q, c%slot)
  call count_slots(q%n, c%slot, deepest, population)
  c%count = count(population(1:deepest) >= fewest_members)
  if (c%count == 0) return

  ! The order is: room for the centres, the loose terms, and then each cluster's members.
  short = c%count + q%n - sum(population(1:deepest), mask=population(1:deepest) >= fewest_members)
  taken = c%count
  j = short
  do k = 0, deepest
    if (k > 0 .and. population(k) >= fewest_members) then
      last(k) = j
      j = j + population(k)
    else
      last(k) = taken
      taken = taken + population(k)
    end if
  end do
  if (q%df_groups > 1) call scatter(q%n, c%slot, q%df, last(:deepest), c%sorted(:, 2))
  if (q%nc_groups > 1) call scatter(q%n, c%slot, q%nc, last(:deepest), c%sorted(:, 3))
  call scatter(q%n, c%slot, q%w, last(:deepest), c%sorted(:, 1))
  c%sorted(j + 1:j + width, :) = 0  ! the last cluster reads a whole block
  if (q%df_groups == 1) c%sorted(:short, 2) = q%df(1, 1)
  if (q%nc_groups == 1) c%sorted(:short, 3) = q%nc(1, 1)

  j = 0
  do k = 1, deepest
    if (population(k) < fewest_members) cycle
    j = j + 1
    call sum_cluster(q, last(k), population(k), top_bits - (k - 1)/2, merge(1.0_dp, -1.0_dp, mod(k, 2) == 1), j, c)
  end do
  call set_terms(c%short, short, c%sorted(:short, 1), c%sorted(:short, 2), c%sorted(:short, 3), interrupt)
  c%short%factor_df = q%factor_df
  c%short%first_plain_group = max(q%first_plain_group, (c%count - 1)/lanes + 2)
  c%short%term_mean = q%term_mean
  c%short%term_sd = q%term_sd
end subroutine gather_clusters

! A weight's slot says which half of which octave below the largest it is in, and its sign. Slot 0 stays loose.
pure subroutine assign_slots(n, w, top_bits, slot, deepest)
  integer, intent(in) :: n
  real(dp), intent(in) :: w(n)
  integer(int64), intent(in) :: top_bits  ! of the largest weight: its exponent and its first bit
  integer(int16), intent(out) :: slot(n)
  integer, intent(out) :: deepest
  integer :: j, leading, found

  deepest = 0
  do j = 1, n
    leading = int(ishft(transfer(w(j), top_bits), -51))
    found = 2*(int(top_bits) - iand(leading, 4095)) + 1 + ishft(leading, -12)
    found = merge(found, 0, found <= slots)
    deepest = max(deepest, found)
    slot(j) = int(found, int16)
  end do
end subroutine assign_slots

pure subroutine loosen_heavy_terms(q, slot)
  type(form), intent(in) :: q
  integer(int16), intent(inout) :: slot(lanes, q%groups)
  integer :: g

  do g = 1, q%groups
    where (q%df(:lanes, min(g, q%df_groups)) + q%nc(:lanes, min(g, q%nc_groups)) > heaviest_member) slot(:, g) = 0
  end do
end subroutine loosen_heavy_terms

pure subroutine count_slots(n, slot, deepest, population)
  integer, intent(in) :: n, deepest
  integer(int16), intent(in) :: slot(n)
  integer, intent(out) :: population(0:deepest)
  integer :: second_half(0:slots), j

  ! Neighbours tend to share a slot, and each would wait for the other's count. So the two halves take turns.
  population = 0
  second_half(:deepest) = 0
  do j = 1, n/2
    population(slot(j)) = population(slot(j)) + 1
    second_half(slot(n + 1 - j)) = second_half(slot(n + 1 - j)) + 1
  end do
  if (mod(n, 2) == 1) population(slot(n/2 + 1)) = population(slot(n/2 + 1)) + 1
  population = population + second_half(:deepest)
end subroutine count_slots

! Puts the values of each slot after its place in `before`.
pure subroutine scatter(n, slot, values, before, sorted)
  integer, intent(in) :: n, before(0:)
  integer(int16), intent(in) :: slot(n)
  real(dp), intent(in) :: values(n)
  real(dp), intent(inout), contiguous :: sorted(:)
  integer :: last(0:slots), j, place

  last(:ubound(before, 1)) = before
  do j = 1, n
    place = last(slot(j)) + 1
    last(slot(j)) = place
    sorted(place) = values(j)
  end do
end subroutine scatter

! Makes cluster k of the members that follow the place `before`: its centre's term, and its series.
pure subroutine sum_cluster(q, before, members, lowest_bits, side, k, c)
  type(form), intent(in) :: q
  integer, intent(in) :: before, members, k
  integer(int64), intent(in) :: lowest_bits  ! of the least size in the cluster
  real(dp), intent(in) :: side
  type(clustered_form), intent(inout) :: c
  real(dp) :: half, centre, by_df(0:degree), by_nc(0:degree), left_out

  half = side*0.25_dp*transfer(ishft(ishft(lowest_bits, -1), 52), side)  ! a power of two, so that d is exact
  centre = side*transfer(ishft(lowest_bits, 51), side) + half
  left_out = 0
  by_nc = 0
  associate (w => c%sorted(before + 1:, 1))
    call sum_powers(members, w, centre, half, c%sorted(before + 1:, 2), q%df_groups, q%df(1, 1), by_df, left_out)
    if (.not. q%central) then
      call sum_powers(members, w, centre, half, c%sorted(before + 1:, 3), q%nc_groups, q%nc(1, 1), by_nc, left_out)
    end if
  end associate
  c%sorted(k, :) = [centre, by_df(0), by_nc(0)]
  c%ratio(k) = half/centre
  c%mass(k) = 0.5_dp*by_df(0) + (0.5_dp + 0.5_dp/c%ratio(k))*by_nc(0)
  c%series(:, k) = half_reciprocals*by_df(1:) + 0.5_dp*by_nc(1:)
  c%series(2:, k) = c%series(2:, k) + (0.5_dp/c%ratio(k))*by_nc(1:degree - 1)
  c%series(1, k) = c%series(1, k) + (0.5_dp/c%ratio(k))*left_out
end subroutine sum_cluster

! The sums of mass d**k, where the masses are one shared value if they have one group. The first two sums cancel against
! x, and a cluster may have millions of members, so they are compensated. left_out gains the rounding of the first.
pure subroutine sum_powers(n, w, centre, half, masses, groups, shared, sums, left_out)
  integer, intent(in) :: n, groups
  real(dp), intent(in) :: w(n + width), masses(n + width), centre, half, shared
  real(dp), intent(out) :: sums(0:degree)
  real(dp), intent(inout) :: left_out
  real(dp) :: totals(lanes, 0:degree), lost(lanes, 0:1), d(width), power(width), square(width), odd(width)
  integer :: before, k, i

  totals = 0
  lost = 0
  do before = 0, n - 1, width
    d = merge((w(before + 1:before + width) - centre)*(1/half), 0.0_dp, position < n - before)
    power = shared
    if (groups > 1) power = masses(before + 1:before + width)
    power = merge(power, 0.0_dp, position < n - before)
    odd = power*d
    square = d*d
    !$omp simd
    do i = 1, lanes
      call add_exactly(totals(i, 0), lost(i, 0), (power(i) + power(i + 8)) + (power(i + 16) + power(i + 24)))
      call add_exactly(totals(i, 1), lost(i, 1), (odd(i) + odd(i + 8)) + (odd(i + 16) + odd(i + 24)))
    end do
    do k = 2, degree - 2, 2
      power = power*square
      !$omp simd
      do i = 1, lanes
        totals(i, k) = totals(i, k) + ((power(i) + power(i + 8)) + (power(i + 16) + power(i + 24)))
        totals(i, k + 1) = totals(i, k + 1) + power(i)*d(i) + power(i + 8)*d(i + 8) + power(i + 16)*d(i + 16) &
                           + power(i + 24)*d(i + 24)
      end do
    end do
    call add_block(power*square, totals(:, degree))
  end do
  sums(0) = 0
  left_out = left_out + lane_sum(lost(:, 0))
  do i = 1, lanes
    call add_exactly(sums(0), left_out, totals(i, 0))
  end do
  totals(:, 1) = totals(:, 1) + lost(:, 1)
  do k = 1, degree
    sums(k) = lane_sum(totals(:, k))
  end do
end subroutine sum_powers

! Adds the clusters' series to the four sums of tilt. A few powers do, because the saddle point need not be exact.
pure subroutine tilt_clusters(c, t, sums)
  type(clustered_form), intent(in) :: c
  type(tilted_form), intent(in) :: t
  real(dp), intent(inout) :: sums(4)
  real(dp) :: u, at, rate, slope, bend
  integer :: k, which

  do k = 1, c%count
    u = min(term_u(t, k), largest_cluster_u)
    at = c%ratio(k)*u
    rate = at*(1 + u)  ! s dt/ds
    slope = c%series(1, k) + at*(2*c%series(2, k) + at*(3*c%series(3, k) + at*(4*c%series(4, k))))
    bend = 2*c%series(2, k) + at*(6*c%series(3, k) + at*(12*c%series(4, k)))
    which = merge(1, 2, u > 0)
    sums(which) = sums(which) + sign(1.0_dp, u)*(slope*rate)
    sums(which + 2) = sums(which + 2) + rate*(bend*rate + 2*slope*u)
  end do
end subroutine tilt_clusters

! Adds the series' values at the saddle point to the peak. It fails if one of them would converge too slowly.
pure subroutine add_cluster_peaks(c, t, ok)
  type(clustered_form), intent(in) :: c
  type(tilted_form), intent(inout) :: t
  logical, intent(out) :: ok
  real(dp) :: at, even, odd
  integer :: k, power

  ok = .false.
  do k = 1, c%count
    if (term_u(t, k) > largest_cluster_u) return
    at = c%ratio(k)*term_u(t, k)
    even = 0
    odd = 0
    do power = degree, 2, -2
      even = even*at**2 + c%series(power, k)
      odd = odd*at**2 + c%series(power - 1, k)
    end do
    t%cluster_peak = t%cluster_peak + at*(odd + at*even)
    t%cluster_size = t%cluster_size + abs(at*odd) + abs(at*at*even)
  end do
  t%peak = t%peak + t%cluster_peak
  t%peak_size = t%peak_size + t%cluster_size
  ok = .true.
end subroutine add_cluster_peaks

! Adds the change in the series from the saddle point to each node, and what they may be out by. No node is farther
! than `reach`, and an error of `tolerated` does not matter at any.
pure subroutine add_clusters(c, t, zr, zi, reach, tolerated, er, ei, noise)
  type(clustered_form), intent(in) :: c
  type(tilted_form), intent(in) :: t
  real(dp), intent(in) :: zr(width), zi(width), reach, tolerated
  real(dp), intent(inout) :: er(width), ei(width), noise(width)
  real(dp), dimension(width) :: tr, ti, sr, si, norm
  real(dp) :: u, r, bound, left_out, all_left_out
  integer :: k, i, top

  er = er - t%cluster_peak
  all_left_out = eps*t%cluster_size
  do k = 1, c%count
    u = term_u(t, k)
    do i = 1, width  ! t = ratio u (1 + zeta)/(1 - u zeta)
      r = (c%ratio(k)*u)/((1 - u*zr(i))**2 + (u*zi(i))**2)
      tr(i) = r*((1 + zr(i))*(1 - u*zr(i)) - u*zi(i)**2)
      ti(i) = r*(zi(i)*(1 + u))
    end do
    ! Every path stays this far from the pole.
    bound = c%ratio(k)*min(abs(u)*(1 + reach)/max(1 - abs(u)*reach, 0.5_dp), 1.5_dp*(1 + abs(u)))
    left_out = c%mass(k)*bound
    do top = 2, degree - 2, 2
      left_out = left_out*bound**2
      if (left_out <= tolerated) exit
    end do
    call sum_series(top, c%series(:, k), tr, ti, sr, si)
    er = er + sr
    ei = ei + si
    if (top < degree) then
      all_left_out = all_left_out + left_out
    else  ! the powers that are left out come to less than the last that are kept
      norm = ((tr**2 + ti**2)**3)**(degree/6)
      noise = noise + (abs(c%series(degree - 1, k)) + abs(c%series(degree, k)))*norm
    end if
  end do
  noise = noise + all_left_out
end subroutine add_clusters
