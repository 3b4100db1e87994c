! The trapezoid rule on the hyperbola zeta = a (i sinh(t) + bend (cosh(t) - 1)), with an estimate of its error.

! The upper tail and the density of side*Q at side*point, given x = side*(point - loc). Leaves the errors huge
! where no hyperbola serves.
pure subroutine hyperbola_integral(q, side, x, need, t, result)
  type(form), intent(in) :: q
  real(dp), intent(in) :: side, x
  integer, intent(in) :: need
  type(tilted_form), intent(inout) :: t
  type(integral), intent(out) :: result
  real(dp) :: bends(4)
  integer :: attempt
  logical :: found, sharp

  call reserve(t, q%groups)
  call find_saddle(q, side, x, t, found)
  if (.not. found) return

  ! Far out, the integrand falls towards the side that x lies on. Nearer in, many small weights act as a shift of x
  ! and can make it grow there instead.
  bends = sign(1.0_dp, t%xs - t%gauss)*[sharp_bend, gentle_bend, -gentle_bend, 0.0_dp]
  if (abs(t%xs) + t%gauss == 0) bends = [0.0_dp, 0.0_dp, gentle_bend, -gentle_bend]
  sharp = t%gauss == 0 .and. t%tau*maxval(t%largest_u(:q%groups)) > 0.3_dp
  t%radius = 0
  do attempt = merge(1, 2, sharp), size(bends)
    call refine(q, bends(attempt), merge(sharp_step, gentle_step, attempt == 1), need, t, result, found)
    if (found) return
  end do
end subroutine hyperbola_integral

! Halves the step until the rule's own error is negligible.
pure subroutine refine(q, bend, first_step, need, t, result, converged)
  type(form), intent(in) :: q
  real(dp), intent(in) :: bend, first_step
  integer, intent(in) :: need
  type(tilted_form), intent(inout) :: t
  type(integral), intent(inout) :: result
  logical, intent(out) :: converged
  type(node_sums) :: sums, fresh
  real(dp) :: a, h, errors(2), totals(3)
  integer :: level, nodes, wanted

  wanted = merge(density, tail, need == for_density)
  a = min(1.3_dp*t%rho, 3.5_dp*t%tau)
  h = first_step
  nodes = 0
  call sweep(q, a, bend, 0.0_dp, h, need, t, nodes, sums, converged)
  if (.not. converged) return
  do level = 0, most_halvings
    errors(wanted) = aliasing(sums, wanted)
    converged = errors(wanted) <= 2.0e-15_dp
    if (converged .or. level == most_halvings) exit
    call sweep(q, a, bend, h/2, h, need, t, nodes, fresh, converged)
    if (.not. converged) return
    sums%by_residue(1::2, :) = sums%by_residue(:4, :) + sums%by_residue(5:, :)
    sums%by_residue(2::2, :) = fresh%by_residue(:4, :) + fresh%by_residue(5:, :)
    sums%noise = sums%noise + fresh%noise
    sums%unresolved = 2*fresh%unresolved
    h = h/2
    nodes = 2*nodes
  end do
  totals = sum(sums%by_residue, dim=1)
  converged = converged .and. totals(wanted) > 0
  if (.not. converged) return

  result%saddle = t%s0
  if (need /= for_density) then
    result%log_tail = t%peak + log(totals(tail)*(a*h/pi))
    result%tail_error = errors(tail) + sums%noise(tail)/totals(tail) + 2*eps*(t%peak_size + abs(result%log_tail))
  end if
  if (need /= for_tail .and. totals(density) > 0) then
    if (need == for_search) errors(density) = aliasing(sums, density)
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

! Sums the nodes start, start + h, ... With nodes = 0 it goes on until the integrand is negligible and returns their
! number; the rest of the path could be taken straight up, where the integrand only falls.
pure subroutine sweep(q, a, bend, start, h, need, t, nodes, sums, ok)
  type(form), intent(in) :: q
  real(dp), intent(in) :: a, bend, start, h
  integer, intent(in) :: need
  type(tilted_form), intent(inout) :: t
  integer, intent(inout) :: nodes
  type(node_sums), intent(out) :: sums
  logical, intent(out) :: ok
  integer :: i
  real(dp), parameter :: position(width) = [(real(i, dp), i=0, width - 1)]
  real(dp), dimension(width) :: growth, sinh_t, cosh_t, zr, zi, er, ei, modulus, sine, cosine
  real(dp) :: values(width, 3), sizes(width, 2), noise(width), turn(width), fr, fi, r, reach
  integer :: done, count, wanted, k
  logical :: last

  wanted = merge(density, tail, need == for_density)
  sums = node_sums()
  ok = .false.
  do done = 0, 100000, width
    call vector_exp(start + h*(done + position), growth)
    do i = 1, width
      r = 0.5_dp/growth(i)
      sinh_t(i) = 0.5_dp*growth(i) - r
      cosh_t(i) = 0.5_dp*growth(i) + r
      zr(i) = (a*bend)*(cosh_t(i) - 1)
      zi(i) = a*sinh_t(i)
    end do
    reach = sqrt(zr(width)**2 + zi(width)**2)
    if (.not. reach < farthest*t%rho) return
    if (reach > t%radius .or. (t%folded .and. reach < 0.25_dp*t%radius)) call sort_terms(q, 1.04_dp*reach, t)
    call exponent_at(q, t, zr, zi, er, ei)

    call vector_exp(er, modulus)
    call vector_sincos(ei, sine, cosine)
    do i = 1, width
      fr = modulus(i)*(cosine(i)*(bend*sinh_t(i)) - sine(i)*cosh_t(i))  ! exp(E) dzeta/dt, over a
      fi = modulus(i)*(sine(i)*(bend*sinh_t(i)) + cosine(i)*cosh_t(i))
      r = 1/((1 + zr(i))**2 + zi(i)**2)
      values(i, tail) = (fi*(1 + zr(i)) - fr*zi(i))*r
      values(i, density) = fi
      values(i, moment) = fi*zr(i) + fr*zi(i)
      sizes(i, density) = modulus(i)*cosh_t(i)
      sizes(i, tail) = sizes(i, density)*(abs(1 + zr(i)) + zi(i))*r
      noise(i) = eps*(4 + abs(er(i)) + abs(ei(i)) + 2*t%drift_size*zi(i) &
                      + 0.25_dp*t%factor_df*(t%n_positive + t%n_negative) + 0.1_dp*t%n_general)
    end do

    if (nodes == 0) then
      do count = 1, width - 1
        if (sizes(count, wanted) < negligible .or. er(count) > most_growth) exit
      end do
      if (.not. er(count) <= most_growth) return
      last = sizes(count, wanted) < negligible
    else
      count = min(width, nodes - done)
      last = done + width >= nodes
    end if
    if (start == 0 .and. done == 0) values(1, :) = 0.5_dp*values(1, :)
    values(count + 1:, :) = 0
    do k = 1, 3
      !$omp simd
      do i = 1, 8
        sums%by_residue(i, k) = sums%by_residue(i, k) &
                                + ((values(i, k) + values(i + 8, k)) + (values(i + 16, k) + values(i + 24, k)))
      end do
    end do
    turn(2:) = abs(ei(2:) - ei(:width - 1))*merge(1.0_dp, 0.5_dp, start == 0)  ! between the nodes of the finished rule
    turn(1) = turn(2)
    do k = tail, density
      fr = 0
      fi = 0
      !$omp simd reduction(+:fr, fi)
      do i = 1, width
        fr = fr + merge(sizes(i, k)*noise(i), 0.0_dp, position(i) < count)
        fi = fi + merge(sizes(i, k), 0.0_dp, turn(i) > merge(5.0_dp, infinity, position(i) < count))
      end do
      sums%noise(k) = sums%noise(k) + fr
      sums%unresolved(k) = sums%unresolved(k) + fi
    end do
    if (last) exit
  end do
  if (.not. last) return

  if (nodes == 0) then
    nodes = done + count
    sums%noise = sums%noise + (4/h)*sizes(count, :)
    ! A large nc can sink the density's integrand for a while before a small total df lifts it again, unless x or
    ! sigma has cut it off by then.
    if (.not. q%central .and. (abs(t%xs) + sqrt(t%gauss))*zi(count) < 1) then
      if (need == for_density) return
      sums%noise(density) = sums%noise(density) + 1.0e-3_dp*abs(sum(sums%by_residue(:, density)))
    end if
  end if
  ok = .true.
end subroutine sweep
