! The derivatives of a tail or of the density in x and in every parameter, from the nodes of one contour.
!
! A derivative multiplies the integrand by that of K(s) - s x. Let <h> be the integral with the factor h over the one
! without. In the notation of kernel_types.f90, a term needs three functions of its u:
!   L = <ln(1 - u zeta)>,  B = <zeta/(1 - u zeta)> = -dL/du,  and dB/du.
! One power series gives them for all the u in half an octave, and another for all the small u. So a term costs a few
! polynomials, however many nodes there are.
module gradients
  use, intrinsic :: iso_fortran_env, only: int64
  use contours, only: contour, node_sum, tilt_weights
  use engine_base, only: dp, eps, infinity, not_a_number, integral, no_fault, no_derivative, inaccurate, for_tail, &
                         for_density, for_slope, log1p
  use evaluation, only: engine, point_values, evaluate, trace_contour, is_accurate, support_end, lower, upper
  use interruption, only: count_work
  use kernel_types, only: degree
  use kernels, only: expand_logarithm
  use quadratic_form, only: form, lanes, offset, has_atom
  implicit none
  private
  public :: gradient_at

  real(dp), parameter :: tolerance = 2.0e-10_dp    ! of a derivative times its parameter, beside the largest such
  real(dp), parameter :: negligible = 1.0e-16_dp   ! a node's share
  integer, parameter :: small_degree = 18          ! enough for u zeta up to 1/5
  integer, parameter :: kept_series = 64

  ! In powers of d, where u = centre + half*d.
  type :: expansion
    real(dp) :: centre, half, logarithm
    real(dp) :: series(degree, 3)  ! of (logarithm - L)/d, B and dB/du, from the power 0
  end type expansion

contains

  ! The value, and its derivatives. That in loc is minus that in x. Places beyond the form's terms get 0.
  ! A logarithm of -infinity has NaN for its derivatives, and no fault.
  pure subroutine gradient_at(q, x, is_upper, logarithm, of_density, work, value, saddle, by_x, by_sigma, by_w, by_df, &
                              by_nc, ifault)
    type(form), intent(in) :: q
    real(dp), intent(in) :: x
    logical, intent(in) :: is_upper, logarithm, of_density
    type(engine), intent(inout) :: work
    real(dp), intent(out) :: value, saddle, by_x, by_sigma
    real(dp), intent(out), contiguous :: by_w(:), by_df(:), by_nc(:)
    integer, intent(out) :: ifault
    type(point_values) :: values
    real(dp) :: side, log_integral, log_factor, factor
    logical :: at_loc, inside
    integer :: asked, integrated

    value = not_a_number
    saddle = 0
    ifault = q%ifault
    at_loc = offset(q, x) == 0 .and. q%sigma == 0
    inside = x > support_end(q, lower) .and. x < support_end(q, upper)
    asked = merge(upper, lower, is_upper)
    if (ifault == no_fault .and. x == x) then
      call evaluate(q, x, merge(for_density, for_tail, of_density), work, values)
      saddle = values%saddle
      if (of_density) then
        value = values%log_density
        if (.not. is_accurate(value, values%density_error)) ifault = inaccurate
      else
        value = merge(values%log_tail(asked), values%tail(asked), logarithm)
        if (.not. all(is_accurate(values%log_tail, values%tail_error))) ifault = inaccurate
      end if
      if (at_loc .and. (has_atom(q) .or. q%sd == 0 .or. (of_density .and. value > -infinity .and. .not. inside))) then
        ifault = no_derivative
      end if
    end if
    by_x = 0
    by_sigma = 0
    by_w = 0
    by_df = 0
    by_nc = 0

    ! First the derivatives of the integral's logarithm. `factor` then makes them those that were asked for.
    factor = not_a_number
    if (ifault == no_fault .and. value > -infinity) then
      integrated = merge(upper, lower, saddle > 0 .or. (saddle == 0 .and. values%log_tail(upper) < -1))
      log_integral = merge(value, values%log_tail(integrated), of_density)
      side = merge(1, -1, integrated == upper)
      log_factor = 0
      factor = 1
      if (.not. of_density) then
        log_factor = log_integral - merge(values%log_tail(asked), 0.0_dp, logarithm)
        factor = merge(1, -1, asked == integrated)
      end if
      if (log_factor > -1500) then
        call differentiate(q, x, side, of_density, log_integral, work, by_x, by_sigma, by_w, by_df, by_nc, ifault)
        if (ifault /= no_fault .and. at_loc .and. of_density) ifault = no_derivative
        ! A derivative can be a normal number where the tail is not.
        if (log_factor < -600) call rescale(exp(0.5_dp*log_factor), by_x, by_sigma, by_w, by_df, by_nc)
        factor = factor*exp(merge(0.5_dp, 1.0_dp, log_factor < -600)*log_factor)
      else if (at_loc .and. .not. inside) then  ! the limit from inside the support
        call evaluate(q, x, for_density, work, values)
        by_x = merge(-1, 1, is_upper)*exp(values%log_density)
        factor = 1
      end if
    end if
    if (ifault /= no_fault) value = not_a_number
    if (ifault /= no_fault) factor = not_a_number
    if (factor /= 1) call rescale(factor, by_x, by_sigma, by_w, by_df, by_nc)
  end subroutine gradient_at

  pure subroutine rescale(factor, by_x, by_sigma, by_w, by_df, by_nc)
    real(dp), intent(in) :: factor
    real(dp), intent(inout) :: by_x, by_sigma
    real(dp), intent(inout), contiguous :: by_w(:), by_df(:), by_nc(:)

    ! Adding 0 turns -0 into 0.
    by_x = factor*by_x + 0
    by_sigma = factor*by_sigma + 0
    by_w = factor*by_w + 0
    by_df = factor*by_df + 0
    by_nc = factor*by_nc + 0
  end subroutine rescale

  ! The derivatives of log_integral, the logarithm of the density or of the tail on that side.
  pure subroutine differentiate(q, x, side, of_density, log_integral, work, by_x, by_sigma, by_w, by_df, by_nc, ifault)
    type(form), intent(in) :: q
    real(dp), intent(in) :: x, side, log_integral
    logical, intent(in) :: of_density
    type(engine), intent(inout) :: work
    real(dp), intent(inout) :: by_x, by_sigma
    real(dp), intent(inout), contiguous :: by_w(:), by_df(:), by_nc(:)
    integer, intent(out) :: ifault
    type(integral) :: found
    type(point_values) :: values
    real(dp) :: y, cancellation, log_total, reach, balance(2)
    logical :: ok, with_slope

    ! At loc the density's integrand may fall too slowly to follow. The tail's serves for all but x itself.
    y = offset(q, x)
    ok = .false.
    if (of_density .or. y /= 0 .or. q%sigma > 0) then
      call trace_contour(q, x, side, merge(for_slope, for_density, of_density .or. q%sigma > 0), .false., work, &
                         found, ok)
    end if
    with_slope = ok
    ifault = inaccurate
    if (.not. (ok .or. of_density)) then
      call evaluate(q, x, for_density, work, values)  ! first, because it overwrites the path
      if (.not. is_accurate(values%log_density, values%density_error)) return
      by_x = -side*exp(values%log_density - log_integral)
      call trace_contour(q, x, side, for_tail, .false., work, found, ok)
    end if
    if (.not. ok) return

    call normalise(work%path, of_density, log_total, cancellation, reach)
    if (.not. eps*cancellation < tolerance) return
    if (.not. is_accurate(log_integral, abs(log_total - log_integral), 5.0_dp)) return
    if (with_slope) by_x = -side*work%path%s0*node_sum(work%path, 1)
    if (q%sigma > 0) by_sigma = (q%sigma*work%path%s0)*(work%path%s0*node_sum(work%path, 2))
    call differentiate_terms(q, reach, by_x, work, by_w, by_df, by_nc, balance)

    ! A change of units leaves a tail as it is, and divides the density. That checks the derivatives against each other.
    balance = balance + [1.0_dp, sign(1.0_dp, by_sigma)]*(q%sigma*by_sigma) + merge(1, 0, of_density)
    if (y /= 0) balance = balance + [y*by_x, abs(y*by_x)]
    if (abs(balance(1)) <= tolerance*balance(2) + 100*eps*cancellation) ifault = no_fault
  end subroutine differentiate

  ! Makes the path's weights those of <h>, and drops the nodes at its end that do not count.
  pure subroutine normalise(path, of_density, log_total, cancellation, reach)
    type(contour), intent(inout) :: path
    logical, intent(in) :: of_density
    real(dp), intent(out) :: log_total, cancellation, reach
    real(dp) :: total
    integer :: last

    associate (zeta => path%zeta(:path%n), weight => path%weight(:path%n))
      if (.not. of_density) weight = weight*conjg(1 + zeta)*(1/((1 + real(zeta))**2 + aimag(zeta)**2))
      total = sum(aimag(weight))
      log_total = path%log_unit + log(total)
      if (of_density) log_total = log_total + log(path%s0)
      weight = weight*(1/total)
      cancellation = sum(abs(real(weight)) + abs(aimag(weight)))
      do last = path%n, 2, -1
        if ((abs(real(weight(last))) + abs(aimag(weight(last))))*(1 + aimag(zeta(last)))**2 > negligible) exit
      end do
      reach = maxval(reach_of(zeta(:last), weight(:last)))
    end associate
    path%n = last
  end subroutine normalise

  ! abs(zeta), less for a light node, which can bear a larger error in a series: about by the small_degree-th root.
  elemental real(dp) function reach_of(zeta, weight)
    complex(dp), intent(in) :: zeta, weight
    real(dp) :: share, gain

    share = (abs(real(weight)) + abs(aimag(weight)))*(1 + aimag(zeta))**2
    gain = max(1023 - int(ishft(transfer(share, 0_int64), -52)), 0)*(log(2.0_dp)/small_degree)
    reach_of = sqrt(real(zeta)**2 + aimag(zeta)**2)/(1 + gain*(1 + 0.5_dp*gain))
  end function reach_of

  ! balance is the sum of each weight times its derivative, and the sum of those in size.
  pure subroutine differentiate_terms(q, reach, by_x, work, by_w, by_df, by_nc, balance)
    type(form), intent(in) :: q
    real(dp), intent(in) :: reach, by_x
    type(engine), intent(inout) :: work
    real(dp), intent(inout), contiguous :: by_w(:), by_df(:), by_nc(:)
    real(dp), intent(out) :: balance(2)
    type(expansion) :: small, kept(0:kept_series - 1)
    real(dp), dimension(lanes) :: u, inverse_y, logs, b, b_slope, w_part
    real(dp) :: balances(lanes, 2)
    integer(int64) :: keys(0:kept_series - 1), key
    integer :: g, i, before, count, place
    logical :: small_is_ready

    small%half = 0.2_dp/max(reach, 1.0_dp)
    small%centre = 0
    keys = -1
    balances = 0
    small_is_ready = .false.
    do g = 1, q%groups
      before = lanes*(g - 1)
      count = min(lanes, q%n - before)
      call tilt_weights(work%path, q%w(:lanes, g), u, inverse_y)
      logs = 0
      b = 0
      b_slope = 0
      if (any(abs(u) <= small%half .and. u /= 0)) then
        if (.not. small_is_ready) call expand_small(work, small)
        small_is_ready = .true.
        call sum_small(small%series, max(min(u*(1/small%half), 1.0_dp), -1.0_dp), logs, b, b_slope)
      end if
      do i = 1, count
        if (.not. abs(u(i)) > small%half) cycle
        key = ishft(transfer(u(i), key), -51)  ! the sign, the exponent and the first bit
        place = int(2*mod(key, kept_series/2_int64) + ishft(key, -12))
        if (keys(place) /= key) call expand_about(work, key, kept(place))
        keys(place) = key
        call sum_expansion(kept(place), q%w(i, g), work%path%s0, u(i), inverse_y(i), logs(i), b(i), b_slope(i))
      end do

      associate (w => q%w(:lanes, g), df => q%df(:lanes, min(g, q%df_groups)), nc => q%nc(:lanes, min(g, q%nc_groups)))
        w_part = df*(1 + inverse_y*b) + nc*inverse_y*(1 + u*b + inverse_y*(b + u*b_slope))
        if (any(inverse_y < 1.0e-20_dp)) then  ! the same factor, s0/y, where y may have overflowed
          w_part = merge(u/(2*w), (work%path%side*work%path%s0)*inverse_y, inverse_y < 1.0e-20_dp)*w_part
        else
          w_part = (work%path%side*work%path%s0)*inverse_y*w_part
        end if
        w_part = merge(-(df + nc)*by_x, w_part, u == 0)  ! a term without weight only shifts the form
        balances(:, 1) = balances(:, 1) + merge(w*w_part, 0.0_dp, w /= 0)
        balances(:, 2) = balances(:, 2) + merge(abs(w*w_part), 0.0_dp, w /= 0)
      end associate
      by_w(before + 1:before + count) = w_part(:count)
      by_df(before + 1:before + count) = 0.5_dp*logs(:count)
      by_nc(before + 1:before + count) = 0.5_dp*u(:count)*(1 + inverse_y(:count)*b(:count))
      if (mod(g, 1024) == 0) call count_work(work%interrupt, 1.0e5_dp)
      if (work%interrupt%stopped) exit
    end do
    balance = sum(balances, dim=1)
  end subroutine differentiate_terms

  pure subroutine expand(work, e)
    type(engine), intent(in) :: work
    type(expansion), intent(inout) :: e
    integer :: k
    real(dp), parameter :: counts(degree) = [(k, k=1, degree)]

    call expand_logarithm(work%kernel, work%path%n, work%path%zeta, work%path%weight, e%centre, e%half, e%logarithm, &
                          e%series(:, 2))
    e%series(:, 1) = e%series(:, 2)*(e%half*(1/counts))
    e%series(:degree - 1, 3) = e%series(2:, 2)*(counts(:degree - 1)*(1/e%half))
    e%series(degree, 3) = 0
  end subroutine expand

  ! For the half octave whose leading bits are the key.
  pure subroutine expand_about(work, key, e)
    type(engine), intent(in) :: work
    integer(int64), intent(in) :: key
    type(expansion), intent(out) :: e

    e%half = 0.25_dp*transfer(ishft(ishft(key, -1), 52), 1.0_dp)
    e%centre = transfer(ishft(key, 51), 1.0_dp) + e%half
    call expand(work, e)
  end subroutine expand_about

  ! logs is ln(1 + u) - L.
  pure subroutine sum_expansion(e, w, s0, u, inverse_y, logs, b, b_slope)
    type(expansion), intent(in) :: e
    real(dp), intent(in) :: w, s0, u, inverse_y
    real(dp), intent(out) :: logs, b, b_slope
    real(dp) :: d, d2, parts(4, 3)
    integer :: k

    d = (u - e%centre)/e%half
    d2 = d*d
    parts = e%series(degree - 3:, :)
    do k = degree - 7, 1, -4  ! four chains for each, which do not wait for one another
      parts = parts*(d2*d2) + e%series(k:k + 3, :)
    end do
    parts(1, :) = (parts(1, :) + d2*parts(3, :)) + d*(parts(2, :) + d2*parts(4, :))
    logs = d*parts(1, 1) - e%logarithm
    b = parts(1, 2)
    b_slope = parts(1, 3)
    if (u > -0.5_dp) then
      logs = logs + log1p(u)
    else if (inverse_y > 1.0e-20_dp) then
      logs = logs + log(inverse_y)
    else
      logs = logs - (log(2*abs(w)) + log(s0))
    end if
  end subroutine sum_expansion

  ! About u = 0, where the first series can hold ln(1 + u) too.
  pure subroutine expand_small(work, e)
    type(engine), intent(in) :: work
    type(expansion), intent(inout) :: e
    real(dp) :: power
    integer :: k

    call expand(work, e)
    power = e%half
    do k = 1, small_degree
      e%series(k, 1) = e%series(k, 1) + power/k
      power = -e%half*power
      if (abs(power) < eps*e%half) exit
    end do
  end subroutine expand_small

  pure subroutine sum_small(coefficients, d, logs, b, b_slope)
    real(dp), intent(in) :: coefficients(degree, 3), d(lanes)
    real(dp), dimension(lanes), intent(inout) :: logs, b, b_slope  ! 0 on entry
    real(dp) :: largest
    integer :: k, i

    largest = maxval(abs(d))
    do k = merge(small_degree, merge(10, 5, largest > 0.004_dp), largest > 0.15_dp), 1, -1
      !$omp simd
      do i = 1, lanes
        logs(i) = logs(i)*d(i) + coefficients(k, 1)
        b(i) = b(i)*d(i) + coefficients(k, 2)
        b_slope(i) = b_slope(i)*d(i) + coefficients(k, 3)
      end do
    end do
    logs = logs*d
  end subroutine sum_small

end module gradients
