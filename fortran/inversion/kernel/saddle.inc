! The saddle point of K(s) - s x - ln(s) for the form side*Q, and the integrand's value there.
!
! The unknown is p, with s = p/(1 + 2 top p) and top the largest weight or 0. Every p > 0 is then admissible, and
! 1 - 2 w s = (1 + 2 (top - w) p)/(1 + 2 top p) has no cancellation however near s is to the singularity.

! Newton's method in ln(p) on ln(rising/falling), where rising and falling are the positive and the negative parts of
! s times the slope. That function is nearly straight at both ends. The point need not be exact.
pure subroutine find_saddle(q, side, x, t, found)
  type(form), intent(in) :: q
  real(dp), intent(in) :: side, x  ! x is side*(point - loc)
  type(tilted_form), intent(inout) :: t
  logical, intent(out) :: found
  real(dp) :: top, p, low, high, score, stretch, sums(4), rising, falling, curvature, step
  integer :: iteration

  found = .false.
  top = merge(q%highest, -q%lowest, side > 0)
  score = (x - side*q%term_mean)/q%sd
  if (.not. abs(score) < 1.0e7_dp) return
  if (top == 0 .and. q%sigma == 0) then  ! as for a gamma distribution with the same two moments
    p = max(score*abs(q%term_mean/x)/q%sd, 1/min(q%sd, abs(x)))
  else
    p = merge(0.5_dp*(score + sqrt(score**2 + 4)), 2/(sqrt(score**2 + 4) - score), score > 0)/q%sd
  end if

  low = 0
  high = infinity
  do iteration = 1, 40
    stretch = 1 + 2*top*p
    if (.not. (stretch < 1.0e30_dp .and. p*q%sd < 1.0e200_dp .and. p < 1.0e300_dp)) return
    call tilt(q, side, top, p, t, sums)
    t%s0 = p/stretch
    t%xs = x*t%s0
    t%gauss = (q%sigma*t%s0)**2
    rising = sums(1) + t%gauss + max(-t%xs, 0.0_dp)
    falling = sums(2) + 1 + max(t%xs, 0.0_dp)
    curvature = sums(3) + sums(4) + t%gauss + 1
    step = log(falling/rising)*stretch/((sums(3) + t%gauss)/rising + (sums(4) + 1)/falling)
    found = (rising - falling)**2 < 0.04_dp*curvature .and. abs(step) < 0.5_dp
    if (found) exit
    if (rising < falling) then
      low = p
    else
      high = p
    end if
    p = p*exp(min(max(step, -30.0_dp), 30.0_dp))
    if (.not. (p > low .and. p < high)) p = sqrt(low)*sqrt(high)
  end do
  if (.not. found) return
  t%tau = 1/sqrt(curvature)
  t%rho = 1/max(1.0_dp, 2*top*p)
  call find_peak(q, t)
end subroutine find_saddle

! Sets u and 1/y for this p. sums: the terms' part of s K'(s) for positive and for negative weights, in size, and
! then likewise of s**2 K''(s).
pure subroutine tilt(q, side, top, p, t, sums)
  type(form), intent(in) :: q
  real(dp), intent(in) :: side, top, p
  type(tilted_form), intent(inout) :: t
  real(dp), intent(out) :: sums(4)
  real(dp) :: parts(lanes, 4), r, u, inverse_y, pull, first, second
  integer :: g, i, gd, gn

  parts = 0
  do g = 1, q%groups
    gd = min(g, q%df_groups)
    gn = min(g, q%nc_groups)
    !$omp simd private(r, u, inverse_y, pull, first, second)
    do i = 1, lanes
      r = 1/(1 + (2*p)*(top - side*q%w(i, g)))
      u = ((2*p*side)*q%w(i, g))*r
      inverse_y = (1 + 2*top*p)*r
      t%u(i, g) = u
      t%inverse_y(i, g) = inverse_y
      pull = q%nc(i, gn)*inverse_y
      first = (q%df(i, gd) + pull)*u
      second = (q%df(i, gd) + 2*pull)*u*u
      parts(i, 1) = parts(i, 1) + max(first, 0.0_dp)
      parts(i, 2) = parts(i, 2) - min(first, 0.0_dp)
      parts(i, 3) = parts(i, 3) + merge(second, 0.0_dp, u > 0)
      parts(i, 4) = parts(i, 4) + merge(0.0_dp, second, u > 0)
    end do
  end do
  sums = 0.5_dp*sum(parts, dim=1)
end subroutine tilt

! K(s0) - s0 x, by a compensated sum: it cancels against x, and a form may have millions of terms.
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
  t%peak = (0.5_dp*(sum(total) + sum(lost)) - t%xs) + 0.5_dp*t%gauss
  t%peak_size = 0.5_dp*sum(magnitude) + abs(t%xs) + t%gauss
end subroutine find_peak

pure real(dp) function largest_size(v)
  real(dp), intent(in) :: v(lanes)

  largest_size = max(max(max(abs(v(1)), abs(v(5))), max(abs(v(2)), abs(v(6)))), &
                     max(max(abs(v(3)), abs(v(7))), max(abs(v(4)), abs(v(8)))))
end function largest_size
