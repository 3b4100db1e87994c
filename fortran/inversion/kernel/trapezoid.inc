! The trapezoid rule on the hyperbola zeta = a (i sinh(t) + bend (cosh(t) - 1)), with an estimate of its error.

! The upper tail and the density of side*Q at side*point, given x = side*(point - loc) in two parts. Leaves the errors
! huge where no hyperbola serves. With c, q is its short form.
pure subroutine hyperbola_integral(q, side, x, need, t, path, interrupt, result, c)
  type(form), intent(in) :: q
  real(dp), intent(in) :: side, x(2)
  integer, intent(in) :: need
  type(tilted_form), intent(inout) :: t
  type(contour), intent(inout) :: path
  type(interrupt_state), intent(inout) :: interrupt
  type(integral), intent(out) :: result
  type(clustered_form), intent(in), optional :: c
  real(dp) :: bends(4), drift
  integer :: attempt
  logical :: found, singular

  call reserve(t, q%groups, interrupt)
  if (interrupt%stopped) return
  call find_saddle(q, side, x, t, interrupt, found, c)
  if (.not. found) return
  path%side = side
  path%s0 = t%s0
  path%top = merge(q%highest, -q%lowest, side > 0)
  path%y_top = t%y_top

  ! Far out, the integrand falls towards the side that x lies on. Heavy terms act as a shift of x all the way. Many
  ! small weights do so nearer in, and can make it grow there instead.
  drift = t%gauss - t%xs
  if (t%centred) drift = drift + t%heavy_slope
  bends = -sign(1.0_dp, drift)*[sharp_bend, gentle_bend, -gentle_bend, 0.0_dp]
  if (abs(t%xs) + t%gauss == 0 .and. .not. t%centred) bends = [0.0_dp, 0.0_dp, gentle_bend, -gentle_bend]
  singular = t%gauss == 0 .and. .not. t%centred .and. near_singularity*t%tau*maxval(t%largest_u(:q%groups)) > 1
  t%radius = 0
  do attempt = merge(1, 2, singular), size(bends)
    call refine(q, bends(attempt), merge(sharp, gentle, attempt == 1), need, t, path, interrupt, result, found, c)
    if (found .or. interrupt%stopped) return
  end do
end subroutine hyperbola_integral

! Halves the step until the rule's own error is negligible.
pure subroutine refine(q, bend, shape, need, t, path, interrupt, result, converged, c)
  type(form), intent(in) :: q
  real(dp), intent(in) :: bend
  integer, intent(in) :: shape, need
  type(tilted_form), intent(inout) :: t
  type(contour), intent(inout) :: path
  type(interrupt_state), intent(inout) :: interrupt
  type(integral), intent(inout) :: result
  logical, intent(out) :: converged
  type(clustered_form), intent(in), optional :: c
  type(node_sums) :: sums, fresh
  real(dp) :: a, h, errors(2), totals(3)
  integer :: level, nodes, wanted, k

  wanted = merge(density, tail, need == for_density .or. need == for_slope)
  a = min(size_by_distance*t%rho, size_by_width*t%tau)
  h = first_steps(shape)
  nodes = 0
  path%n = 0
  call sweep(q, a, bend, shape, 0, need, t, path, interrupt, nodes, sums, converged, c)
  if (.not. converged) return
  do level = 0, max_halvings
    errors(wanted) = aliasing(sums, wanted)
    converged = errors(wanted) <= settled
    if (converged .or. level == max_halvings) exit
    call sweep(q, a, bend, shape, level + 1, need, t, path, interrupt, nodes, fresh, converged, c)
    if (.not. converged) return
    sums%by_residue(1::2, :) = sums%by_residue(:4, :) + sums%by_residue(5:, :)
    sums%by_residue(2::2, :) = fresh%by_residue(:4, :) + fresh%by_residue(5:, :)
    sums%noise = sums%noise + fresh%noise
    sums%unresolved = 2*fresh%unresolved
    h = h/2
    nodes = 2*nodes
  end do
  do k = tail, moment
    totals(k) = lane_sum(sums%by_residue(:, k))
  end do
  converged = converged .and. totals(wanted) > 0
  if (.not. converged) return

  result%saddle = t%s0
  if (path%recording) path%log_unit = t%peak + log(a*h/pi)
  if (wanted == tail) then
    result%log_tail = t%peak + log(totals(tail)*(a*h/pi))
    result%tail_error = errors(tail) + sums%noise(tail)/totals(tail) + 2*eps*(t%peak_size + abs(result%log_tail))
  end if
  if (need /= for_tail .and. totals(density) > 0) then
    if (wanted == tail) errors(density) = aliasing(sums, density)
    result%log_density = (t%peak + log(totals(density)*(a*h/pi))) + log(t%s0)
    result%density_error = errors(density) + sums%noise(density)/totals(density) &
                           + 2*eps*(t%peak_size + abs(result%log_density) + abs(log(t%s0)))
    result%elasticity = -t%xs*(1 + totals(moment)/totals(density))
  end if
end subroutine refine

! The rule's relative error, from the sums over every eighth node.
!
! That error is the integrand's Fourier transform at the sampling frequency. The sums give the transform at 2/8, 3/8
! and 4/8 of it. It falls exponentially, or at worst as a power, and the slower law is the one extrapolated. Three
! values guard against one that is near a zero by chance.
!
! A path bent against a shift can also meet a hump that oscillates at the sampling frequency and no other. The
! transform cannot see that, so such nodes count in full.
pure real(dp) function aliasing(sums, integrand)
  type(node_sums), intent(in) :: sums
  integer, intent(in) :: integrand
  real(dp) :: s(0:7), total, g2, g3, g4, ratio

  s = sums%by_residue(:, integrand)
  total = abs(sum(s))
  g2 = abs((s(0) + s(4)) - (s(2) + s(6)))/total
  g3 = abs((s(0) - s(4)) - sqrt(0.5_dp)*((s(1) + s(7)) - (s(3) + s(5))))/total
  g4 = abs(sum(s(0::2)) - sum(s(1::2)))/total
  g4 = max(g4, g3*sqrt(sqrt(g3))*0.3_dp, g2*g2, tiny(g4))
  ratio = min(1.0_dp, g4/max(g3, tiny(g3)))
  aliasing = g4*max(ratio**2*sqrt(ratio), min(1.0_dp, g4/max(g2, tiny(g2))))
  if (max(g3, g4) < 1.0e-13_dp) aliasing = min(aliasing, 1.0e-15_dp)  ! these are round-off, which is counted apart
  aliasing = aliasing + sums%unresolved(integrand)/total
end function aliasing

! Sums the nodes of the first rule, at level 0, or those that a halving adds. The first goes on until the integrand is
! negligible, and returns the number of nodes; the rest of the path could be taken straight up, where it only falls.
pure subroutine sweep(q, a, bend, shape, level, need, t, path, interrupt, nodes, sums, ok, c)
  type(form), intent(in) :: q
  real(dp), intent(in) :: a, bend
  integer, intent(in) :: shape, level, need
  type(tilted_form), intent(inout) :: t
  type(contour), intent(inout) :: path
  type(interrupt_state), intent(inout) :: interrupt
  integer, intent(inout) :: nodes
  type(node_sums), intent(out) :: sums
  logical, intent(out) :: ok
  type(clustered_form), intent(in), optional :: c
  real(dp), parameter :: lapping = 5  ! radians between nodes, from which the rule cannot see an oscillation
  real(dp), dimension(width) :: sinh_t, cosh_t, zr, zi, er, ei, modulus, sine, cosine, fr, fi, noise, share, left
  real(dp) :: sizes(width, 2), phase(0:width), noises(lanes, 2), unresolved(lanes, 2)
  real(dp) :: growth, decay, h, r, reach, radius, fixed_noise, tolerated, last_sizes(2), lap, taken
  integer :: done, spacing, count, i
  integer(int64) :: first_end
  logical :: last, of_density

  of_density = need == for_density .or. need == for_slope
  spacing = max(level, 1)
  h = first_steps(shape)/2**(spacing - 1)
  growth = 0.5_dp
  if (level > 0) growth = 0.5_dp*sqrt(growths(2, spacing, shape))  ! the new nodes lie halfway between the old
  noises = 0
  unresolved = 0
  tolerated = negligible  ! in the exponent, for the nodes to come
  ok = .false.
  do done = 0, 100000, width
    decay = 0.25_dp/growth
    do i = 1, width
      sinh_t(i) = growth*growths(i, spacing, shape) - decay*decays(i, spacing, shape)
      cosh_t(i) = growth*growths(i, spacing, shape) + decay*decays(i, spacing, shape)
      zr(i) = (a*bend)*(cosh_t(i) - 1)
      zi(i) = a*sinh_t(i)
    end do
    growth = growth*(growths(width, spacing, shape)*growths(2, spacing, shape))
    reach = sqrt(zr(width)**2 + zi(width)**2)
    if (.not. reach < farthest*t%rho) return
    ! One sorting of the terms can serve two blocks, at the price of more factors in the first.
    radius = reach*merge(second_reach(shape), 1.04_dp, done == 0 .and. factors_are_harmless(q, t))
    if (reach > t%radius .or. (t%folded .and. radius < 0.25_dp*t%radius)) call sort_terms(q, radius, t)
    call exponent_at(q, t, interrupt, zr, zi, er, ei)
    if (q%groups > 64) call count_work(interrupt, 100.0_dp*q%groups)
    if (interrupt%stopped) return
    fixed_noise = 4 + 0.25_dp*q%factor_df*(t%n_positive + t%n_negative) + 0.1_dp*t%n_general
    noise = eps*(fixed_noise + 2*t%drift_size*zi)
    if (present(c)) call add_clusters(c, t, zr, zi, reach, tolerated, er, ei, noise)
    phase(1:) = ei
    phase(0) = 2*ei(1) - ei(2)

    call vector_exp(er, modulus)
    call vector_sincos(ei, sine, cosine)
    do i = 1, width
      share(i) = 1/((1 + zr(i))**2 + zi(i)**2)
      sizes(i, density) = modulus(i)*cosh_t(i)
      sizes(i, tail) = sizes(i, density)*(abs(1 + zr(i)) + zi(i))*share(i)
    end do

    if (level == 0) then
      left = sizes(:, merge(density, tail, of_density))
      if (need == for_slope) left = left*(1 + zi)
      first_end = width
      do i = 1, width
        r = max(negligible - left(i), er(i) - max_growth)
        first_end = min(first_end, merge(int(i, int64), int(width, int64), r > 0))
      end do
      count = int(first_end)
      if (.not. er(count) <= max_growth) return
      last = left(count) < negligible
    else
      count = min(width, nodes - done)
      last = done + width >= nodes
    end if
    last_sizes = sizes(count, :)

    ! Between the nodes of the finished rule, the phase turns half as far as between those that a halving adds.
    lap = merge(lapping, 2*lapping, level == 0)
    r = merge(0.5_dp, 1.0_dp, level == 0 .and. done == 0)  ! the node on the real axis counts half
    do i = 1, width
      taken = merge(1.0_dp, 0.0_dp, position(i) < count)
      modulus(i) = modulus(i)*merge(r, taken, position(i) == 0)
      fr(i) = modulus(i)*(cosine(i)*(bend*sinh_t(i)) - sine(i)*cosh_t(i))  ! exp(E) dzeta/dt, over a
      fi(i) = modulus(i)*(sine(i)*(bend*sinh_t(i)) + cosine(i)*cosh_t(i))
      noise(i) = taken*(noise(i) + eps*(abs(er(i)) + abs(ei(i))))
      left(i) = merge(taken, 0.0_dp, abs(ei(i) - phase(i - 1)) > lap)
    end do
    if (path%recording) then
      do i = 1, count
        call append(path, cmplx(zr(i), zi(i), dp), cmplx(fr(i), fi(i), dp), interrupt)
      end do
    end if

    if (.not. of_density) then
      call add_block((fi*(1 + zr) - fr*zi)*share, sums%by_residue(:, tail))
      call add_block(sizes(:, tail)*noise, noises(:, tail))
      call add_block(sizes(:, tail)*left, unresolved(:, tail))
    end if
    if (need /= for_tail) then
      call add_block(fi, sums%by_residue(:, density))
      call add_block(fi*zr + fr*zi, sums%by_residue(:, moment))
      call add_block(sizes(:, density)*noise, noises(:, density))
      call add_block(sizes(:, density)*left, unresolved(:, density))
    end if
    if (last) exit
    tolerated = min(negligible/(10*sizes(width, merge(tail, density, need == for_tail))), 1.0e-6_dp)
  end do
  if (.not. last) return
  do i = tail, density
    sums%noise(i) = lane_sum(noises(:, i))
    sums%unresolved(i) = lane_sum(unresolved(:, i))
  end do

  if (level == 0) then
    nodes = done + count
    sums%noise = sums%noise + (4/h)*last_sizes
    ! A large nc can sink the density's integrand for a while before a small total df lifts it again, unless x or
    ! sigma has cut it off by then.
    if (.not. q%central .and. (abs(t%xs) + sqrt(t%gauss))*zi(count) < 1 .and. need /= for_tail) then
      if (.not. keeps_falling(q, t, zi(count))) then
        if (of_density) return
        sums%noise(density) = sums%noise(density) + 1.0e-3_dp*abs(sum(sums%by_residue(:, density)))
      end if
    end if
  end if
  ok = .true.
end subroutine sweep

! Whether, past this height, the terms' powers alone make the integrand fall well faster than 1/zeta.
pure logical function keeps_falling(q, t, height)
  type(form), intent(in) :: q
  type(tilted_form), intent(in) :: t
  real(dp), intent(in) :: height
  real(dp) :: power, v(lanes)
  integer :: g

  power = 0
  do g = 1, q%groups
    v = min(abs(t%u(:, g))*height, 1.0e100_dp)**2
    power = power + 0.5_dp*lane_sum(q%df(:, min(g, q%df_groups))*(v/(1 + v)))
  end do
  keeps_falling = power > 1.4_dp
end function keeps_falling
