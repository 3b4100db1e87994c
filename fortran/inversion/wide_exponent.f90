! The saddle point and the exponent in wide precision, for forms that the vector kernel cannot hold to 12 digits.
! The notation is that of kernel_types. What cancels against x is in quadruple precision; the rest is extended.
module wide_exponent
  use engine_base, only: dp, xp, qp
  use interruption, only: interrupt_state, count_work, give_up_for_memory
  use quadratic_form, only: form, lanes, cumulants
  implicit none
  private
  public :: find_saddle, cover, exponent_at

  integer, parameter :: degree = 22
  real(xp), parameter :: small = 0.125_xp  ! abs(u zeta) of a term in the series

  type, public :: wide_form
    real(xp), allocatable :: u(:), pull(:)  ! of the terms whose weight is not 0
    real(dp), allocatable :: df(:)
    real(qp), allocatable :: shift(:)       ! a term's part of s0 K'(s0)
    real(qp) :: s0 = 0, xs = 0, gauss = 0, peak = 0, peak_size = 0
    real(qp) :: top = 0, y_top = 1
    real(xp) :: tau = 0, rho = 0
    logical :: without_atom = .false.       ! the point mass is taken out of the integrand
    real(xp) :: log_continuous = 0          ! and this is ln of the share that remains at the saddle point
    real(xp) :: radius = 0, series(degree) = 0  ! the small terms and the drift, in powers of zeta/radius
    real(xp) :: drift_error = 0                 ! of series(1), for a unit of zeta
    integer :: n_direct = 0
    integer, allocatable :: direct(:)           ! the terms that are not in the series
  end type wide_form

contains

  ! The same iteration as the kernel's, for the form side*Q and x = side*(point - loc), over any range of doubles.
  pure subroutine find_saddle(q, side, x, without_atom, t, interrupt, found)
    type(form), intent(in) :: q
    real(dp), intent(in) :: side
    real(qp), intent(in) :: x
    logical, intent(in) :: without_atom
    type(wide_form), intent(out) :: t
    type(interrupt_state), intent(inout) :: interrupt
    logical, intent(out) :: found
    real(qp) :: top, p, low, high, kappa(2), score, stretch, sums(4), rising, falling, curvature, step
    integer :: n, iteration, status

    n = count(q%w(:, :q%groups) /= 0)
    allocate (t%u(n), stat=status)
    if (status == 0) allocate (t%pull(n), stat=status)
    if (status == 0) allocate (t%df(n), stat=status)
    if (status == 0) allocate (t%shift(n), stat=status)
    if (status == 0) allocate (t%direct(n), stat=status)
    if (status /= 0) call give_up_for_memory(interrupt)
    found = .false.
    top = merge(q%highest, -q%lowest, side > 0)
    call cumulants(q, kappa, interrupt)
    if (interrupt%stopped) return
    score = (x - side*kappa(1))/sqrt(kappa(2))
    p = (abs(score) + sqrt(score**2 + 4))/2
    p = merge(p, 1/p, score > 0)/sqrt(kappa(2))

    low = 1.0e-800_qp
    high = 1.0e1300_qp
    do iteration = 1, 300
      stretch = 1 + 2*top*p
      call tilt(q, side, top, p, .false., t, interrupt, sums)
      if (interrupt%stopped) return
      t%s0 = p/stretch
      t%xs = x*t%s0
      t%gauss = (q%sigma*t%s0)**2
      rising = sums(1) + t%gauss + max(-t%xs, 0.0_qp)
      falling = sums(2) + 1 + max(t%xs, 0.0_qp)
      curvature = sums(3) + sums(4) + t%gauss + 1
      step = log(falling/rising)*stretch/((sums(3) + t%gauss)/rising + (sums(4) + 1)/falling)
      ! So deep in a tail that round-off hides the saddle's width, the peak alone decides the result.
      found = abs(step) < 0.5_qp .and. ((rising - falling)**2 < 0.01_qp*curvature &
                                        .or. abs(rising - falling) < 1.0e-31_qp*rising)
      if (found) exit
      if (rising < falling) then
        low = p
      else
        high = p
      end if
      p = p*exp(min(max(step, -500.0_qp), 500.0_qp))
      if (.not. (p > low .and. p < high) .or. (iteration > 20 .and. mod(iteration, 2) == 0)) p = sqrt(low*high)
    end do
    if (.not. found) return
    t%tau = real(1/sqrt(curvature), xp)
    t%rho = real(1/max(1.0_qp, 2*top*p), xp)
    t%top = top
    t%y_top = 1/stretch
    call tilt(q, side, top, p, .true., t, interrupt, sums)
    found = .not. interrupt%stopped
    t%without_atom = without_atom
    if (found .and. without_atom) then
      t%log_continuous = real(log_continuous_share(t, (0.0_xp, 0.0_xp)))
      t%peak = t%peak + t%log_continuous
    end if
  end subroutine find_saddle

  ! The four sums of the kernel's tilt. The final call also stores the terms and the peak.
  pure subroutine tilt(q, side, top, p, final, t, interrupt, sums)
    type(form), intent(in) :: q
    real(dp), intent(in) :: side
    real(qp), intent(in) :: top, p
    logical, intent(in) :: final
    type(wide_form), intent(inout) :: t
    type(interrupt_state), intent(inout) :: interrupt
    real(qp), intent(out) :: sums(4)
    real(qp) :: w, half_df, half_nc, r, u, inverse_y, shift, part
    integer :: g, i, j, k

    sums = 0
    t%peak = t%gauss/2 - t%xs
    t%peak_size = t%gauss + abs(t%xs)
    j = 0
    do g = 1, q%groups
      call count_work(interrupt, 500.0_dp*lanes)
      if (interrupt%stopped) return
      do i = 1, lanes
        if (q%w(i, g) == 0) cycle
        w = side*q%w(i, g)
        half_df = 0.5_qp*q%df(i, min(g, q%df_groups))
        half_nc = 0.5_qp*q%nc(i, min(g, q%nc_groups))
        r = 1/(1 + (2*p)*(top - w))
        u = (2*p)*w*r
        inverse_y = (1 + 2*top*p)*r
        shift = (half_df + half_nc*inverse_y)*u
        k = merge(1, 2, w > 0)
        sums(k) = sums(k) + abs(shift)
        sums(k + 2) = sums(k + 2) + (shift + half_nc*inverse_y*u)*u
        if (.not. final) cycle

        j = j + 1
        t%u(j) = real(u, xp)
        t%pull(j) = real(half_nc*inverse_y, xp)
        t%df(j) = q%df(i, min(g, q%df_groups))
        t%shift(j) = shift
        part = log(inverse_y)
        if (abs(u) < 0.5_qp) part = part + (u - (inverse_y - 1))/inverse_y
        part = half_df*part + half_nc*u
        t%peak = t%peak + part
        t%peak_size = t%peak_size + abs(part)
      end do
    end do
  end subroutine tilt

  ! Makes exponent_at valid for abs(zeta) up to reach, by folding the terms that are still small there.
  pure subroutine cover(t, reach, interrupt)
    type(wide_form), intent(inout) :: t
    type(interrupt_state), intent(inout) :: interrupt
    real(xp), intent(in) :: reach
    real(qp) :: drift, drift_size
    real(xp) :: v, power
    integer :: j, k

    if (reach <= t%radius) return
    t%radius = 3*reach
    t%series = 0
    t%n_direct = 0
    drift = t%gauss - t%xs
    drift_size = t%gauss + abs(t%xs)
    do j = 1, size(t%u)
      call count_work(interrupt, 100.0_dp)
      if (interrupt%stopped) return
      v = t%u(j)*t%radius
      if (abs(v) > small) then
        t%n_direct = t%n_direct + 1
        t%direct(t%n_direct) = j
        cycle
      end if
      drift = drift + t%shift(j)
      drift_size = drift_size + abs(t%shift(j))
      power = v
      do k = 2, degree
        power = power*v
        t%series(k) = t%series(k) + (real(t%df(j), xp)/(2*k) + t%pull(j))*power
        if (abs(power) < 1.0e-24_xp*v*v) exit
      end do
    end do
    t%series(1) = real(drift, xp)*t%radius
    t%series(2) = t%series(2) + real(t%gauss/2, xp)*t%radius*t%radius
    t%drift_error = real(4*epsilon(drift)*drift_size, xp)
  end subroutine cover

  ! E(zeta), and a bound on its round-off.
  pure subroutine exponent_at(t, zeta, interrupt, e, error)
    type(wide_form), intent(in) :: t
    type(interrupt_state), intent(inout) :: interrupt
    complex(xp), intent(in) :: zeta
    complex(xp), intent(out) :: e
    real(xp), intent(out) :: error
    complex(xp) :: z, part
    real(xp) :: norm, parts
    integer :: j, k

    z = zeta/t%radius
    e = 0
    if (t%n_direct < size(t%u)) then
      do k = degree, 3, -1
        e = (e + t%series(k))*z
      end do
    end if
    e = ((e + t%series(2))*z + t%series(1))*z
    parts = 4 + 2*abs(t%series(1)*aimag(z)) + abs(real(e))
    do k = 1, t%n_direct
      if (mod(k, 64) == 1) call count_work(interrupt, 100.0_dp*min(t%n_direct, 64))
      if (interrupt%stopped) exit
      j = t%direct(k)
      z = t%u(j)*zeta
      norm = (1 - real(z))**2 + aimag(z)**2
      part = -real(t%df(j), xp)*cmplx(log(norm)/4, atan2(-aimag(z), 1 - real(z))/2, xp)
      if (t%pull(j) > 0) part = part + (t%pull(j)/norm)*z*conjg(1 - z)
      e = e + part
      parts = parts + t%df(j)/4 + abs(real(part)) + abs(aimag(part))
    end do
    if (t%without_atom .and. .not. interrupt%stopped) then
      part = log_continuous_share(t, zeta) - t%log_continuous
      e = e + part
      parts = parts + abs(part) + abs(t%log_continuous)
      call count_work(interrupt, 20.0_dp*size(t%u))
    end if
    error = epsilon(parts)*parts + t%drift_error*aimag(zeta)
  end subroutine exponent_at

  ! Where every df is 0, exp(K) is the point mass times exp(T), with T the sum of pull/(1 - u zeta). Without the mass it
  ! is 1 - exp(-T) times as much, and no longer cancels when that is small.
  pure complex(xp) function log_continuous_share(t, zeta)
    type(wide_form), intent(in) :: t
    complex(xp), intent(in) :: zeta
    complex(xp) :: half
    integer :: j

    half = 0
    do j = 1, size(t%u)
      half = half + t%pull(j)/(2*(1 - t%u(j)*zeta))
    end do
    if (real(half) > 50) then
      log_continuous_share = 0
    else if (real(half) < -50) then
      log_continuous_share = cmplx(0, 4*atan(1.0_xp), xp) - 2*half
    else
      log_continuous_share = log(2*sinh(half)) - half
    end if
  end function log_continuous_share

end module wide_exponent
