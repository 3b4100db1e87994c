! The saddle point and the exponent in wide precision, for forms that the vector kernel cannot hold to 12 digits.
! The notation is that of kernel_types. What cancels against x is in quadruple precision; the rest is extended.
module wide_exponent
  use engine_base, only: dp, xp, qp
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
    real(xp) :: tau = 0, rho = 0
    real(xp) :: radius = 0, series(degree) = 0  ! the small terms and the drift, in powers of zeta/radius
    real(xp) :: drift_error = 0                 ! of series(1), for a unit of zeta
    integer :: n_direct = 0
    integer, allocatable :: direct(:)           ! the terms that are not in the series
  end type wide_form

contains

  ! The same iteration as the kernel's, for the form side*Q and x = side*(point - loc), over any range of doubles.
  pure subroutine find_saddle(q, side, x, t, found)
    type(form), intent(in) :: q
    real(dp), intent(in) :: side
    real(qp), intent(in) :: x
    type(wide_form), intent(out) :: t
    logical, intent(out) :: found
    real(qp) :: top, p, low, high, kappa(2), score, stretch, sums(4), rising, falling, curvature, step
    integer :: n, iteration

    n = count(q%w(:, :q%groups) /= 0)
    allocate (t%u(n), t%pull(n), t%df(n), t%shift(n), t%direct(n))
    top = merge(q%highest, -q%lowest, side > 0)
    call cumulants(q, kappa)
    score = (x - side*kappa(1))/sqrt(kappa(2))
    p = (abs(score) + sqrt(score**2 + 4))/2
    p = merge(p, 1/p, score > 0)/sqrt(kappa(2))

    low = 1.0e-800_qp
    high = 1.0e1300_qp
    found = .false.
    do iteration = 1, 300
      stretch = 1 + 2*top*p
      call tilt(q, side, top, p, .false., t, sums)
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
    call tilt(q, side, top, p, .true., t, sums)
  end subroutine find_saddle

  ! The four sums of the kernel's tilt. The final call also stores the terms and the peak.
  pure subroutine tilt(q, side, top, p, final, t, sums)
    type(form), intent(in) :: q
    real(dp), intent(in) :: side
    real(qp), intent(in) :: top, p
    logical, intent(in) :: final
    type(wide_form), intent(inout) :: t
    real(qp), intent(out) :: sums(4)
    real(qp) :: w, half_df, half_nc, r, u, inverse_y, shift, part
    integer :: g, i, j, k

    sums = 0
    t%peak = t%gauss/2 - t%xs
    t%peak_size = t%gauss + abs(t%xs)
    j = 0
    do g = 1, q%groups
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
  pure subroutine cover(t, reach)
    type(wide_form), intent(inout) :: t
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
  pure subroutine exponent_at(t, zeta, e, error)
    type(wide_form), intent(in) :: t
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
      j = t%direct(k)
      z = t%u(j)*zeta
      norm = (1 - real(z))**2 + aimag(z)**2
      part = -real(t%df(j), xp)*cmplx(log(norm)/4, atan2(-aimag(z), 1 - real(z))/2, xp)
      if (t%pull(j) > 0) part = part + (t%pull(j)/norm)*z*conjg(1 - z)
      e = e + part
      parts = parts + t%df(j)/4 + abs(real(part)) + abs(aimag(part))
    end do
    error = epsilon(parts)*parts + t%drift_error*aimag(zeta)
  end subroutine exponent_at

end module wide_exponent
