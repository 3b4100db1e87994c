! The saddle point of K(s) - s x - ln(s) for the form side*Q, and the integrand's value there.
!
! The unknown is p, with s = p/(1 + 2 top p) and top the largest weight or 0. Every p > 0 is then admissible, and
! 1 - 2 w s = (1 + 2 (top - w) p)/(1 + 2 top p) has no cancellation however near s is to the singularity.

! Newton's method in ln(p) on ln(rising/falling), where rising and falling are the positive and the negative parts of
! s times the slope. That function is nearly straight at both ends. The point need not be exact.
pure subroutine find_saddle(q, side, split_x, t, interrupt, found, c)
  type(form), intent(in) :: q
  real(dp), intent(in) :: side, split_x(2)  ! side*(point - loc), in two parts
  type(tilted_form), intent(inout) :: t
  type(interrupt_state), intent(inout) :: interrupt
  logical, intent(out) :: found
  type(clustered_form), intent(in), optional :: c
  real(dp) :: x, top, p, low, high, score, stretch, sums(4), rising, falling, curvature, step
  real(dp), parameter :: near_enough = 0.35_dp  ! of the saddle's width
  integer :: iteration

  found = .false.
  x = split_x(1)
  top = merge(q%highest, -q%lowest, side > 0)
  score = (x - side*q%term_mean)/q%sd
  if (.not. abs(score) < 1.0e7_dp) return
  if (top == 0 .and. q%sigma == 0) then  ! as for a gamma distribution with the same two moments
    p = positive_root(abs(x/q%term_mean), score + q%sd/abs(q%term_mean))/q%sd
  else  ! as if the largest weight gave all the variance
    p = positive_root(1.0_dp, score + 2*top/q%sd)/q%sd
  end if

  low = 0
  high = infinity
  do iteration = 1, 40
    stretch = 1 + 2*top*p
    if (.not. (stretch < 1.0e30_dp .and. p*q%sd < 1.0e295_dp .and. p < 1.0e300_dp)) return
    call tilt(q, side, top, p, t, sums)
    if (present(c)) call tilt_clusters(c, t, sums)
    if (q%groups > 64) call count_work(interrupt, 10.0_dp*q%groups)
    if (interrupt%stopped) return
    t%s0 = p/stretch
    t%xs = x*t%s0
    t%gauss = (q%sigma*t%s0)**2
    rising = sums(1) + t%gauss + max(-t%xs, 0.0_dp)
    falling = sums(2) + 1 + max(t%xs, 0.0_dp)
    curvature = sums(3) + sums(4) + t%gauss + 1
    step = log(falling/rising)*stretch/((sums(3) + t%gauss)/rising + (sums(4) + 1)/falling)
    found = abs(rising - falling) < near_enough*sqrt(curvature) .and. abs(step) < 0.5_dp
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
  t%y_top = 1/stretch
  t%centred = sums(1) + sums(2) > max_uncentred + 2*curvature
  if (t%centred) then
    call find_centred_peak(q, side, split_x, t)
  else
    call find_peak(q, t)
  end if
  t%cluster_peak = 0
  t%cluster_size = 0
  if (present(c)) call add_cluster_peaks(c, t, found)
end subroutine find_saddle

! Of a y**2 - b y - 1, for a > 0.
pure real(dp) function positive_root(a, b)
  real(dp), intent(in) :: a, b
  real(dp) :: reach

  reach = abs(b) + sqrt(b*b + 4*a)
  positive_root = merge(reach, 2.0_dp, b > 0)/merge(2*a, reach, b > 0)
end function positive_root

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
  do i = 1, 4
    sums(i) = 0.5_dp*lane_sum(parts(:, i))
  end do
end subroutine tilt
