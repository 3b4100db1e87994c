! Inverts a tail by a third-order iteration on its logarithm, inside a bracket.
!
! The iteration fits A + B abs(x - loc)**power to the logarithm and its first two derivatives. That one shape holds
! an exponential tail (power 1), a normal tail (2), the end of a definite form's support (0), and the cusp that a
! small total df puts at loc.
module quantiles
  use engine_base, only: dp, xp, qp, eps, infinity, not_a_number, for_search, log1p, expm1, nextafter
  use evaluation, only: engine, point_values, evaluate, is_accurate, support_end, lower, upper
  use quadratic_form, only: form, offset, cumulants
  implicit none
  private
  public :: find_quantile

  integer, parameter :: most_evaluations = 300

contains

  ! The x whose lower or upper tail is p, for p in [0, 1].
  pure subroutine find_quantile(q, p, given_tail, work, x, saddle, evaluations, converged)
    type(form), intent(in) :: q
    real(dp), intent(in) :: p
    integer, intent(in) :: given_tail
    type(engine), intent(inout) :: work
    real(dp), intent(out) :: x, saddle
    integer, intent(out) :: evaluations
    logical, intent(out) :: converged
    type(point_values) :: values
    real(dp) :: side, log_p, excess, excesses(2), ends(2), next, curvature
    integer :: which, halvings

    which = merge(3 - given_tail, given_tail, p > 0.5_dp)
    side = merge(1, -1, which == upper)
    ends = [support_end(q, lower), support_end(q, upper)]
    x = ends(which)
    saddle = 0
    evaluations = 0
    converged = .true.
    if (p == 0 .or. p == 1 .or. ends(lower) == ends(upper)) return
    log_p = log(min(p, 1 - p))

    x = inside(first_guess(q, side, log_p), ends)
    excesses = infinity
    halvings = 0
    do evaluations = 1, most_evaluations
      call evaluate(q, x, for_search, work, values)
      saddle = values%saddle
      converged = is_accurate(values%log_tail(which), values%tail_error(which))
      excess = values%log_tail(which) - log_p
      if (.not. (converged .or. values%tail_error(which) < 0.5_dp*abs(excess))) return
      ends(merge(lower, upper, side*excess > 0)) = x

      call propose(q, x, side, excess, values%log_tail(which), values, evaluations, next, curvature)
      ! Near enough that the step's own error is below round-off: take it unchecked.
      if (abs(excess)*max(abs(excess), curvature, values%density_error) <= 0.02_dp*eps .or. next == x) then
        if (next >= ends(lower) .and. next <= ends(upper)) x = next
        return
      end if
      if (abs(excess) <= max(4*eps, 0.1_dp*values%tail_error(which))) return
      if (nextafter(ends(lower), infinity) >= ends(upper)) then
        if (next <= ends(lower)) x = ends(lower)
        if (next >= ends(upper)) x = ends(upper)
        return
      end if

      if (.not. (next >= ends(lower) .and. next <= ends(upper)) .or. abs(excess) > 0.9_dp*excesses(2)) then
        next = split(q, ends, halvings)
        halvings = halvings + 1
      end if
      excesses = [abs(excess), excesses(1)]
      x = inside(next, ends)
    end do
    converged = .false.
  end subroutine find_quantile

  ! x, moved strictly between the ends if there is room.
  pure real(dp) function inside(x, ends)
    real(dp), intent(in) :: x, ends(2)

    inside = x
    if (.not. x > ends(lower)) inside = nextafter(ends(lower), infinity)
    if (x >= ends(upper)) inside = nextafter(ends(upper), -infinity)
  end function inside

  ! The normal quantile, stretched by the largest weight on that side or bent to stay inside the support.
  pure real(dp) function first_guess(q, side, log_p)
    type(form), intent(in) :: q
    real(dp), intent(in) :: side, log_p
    real(qp) :: kappa(2)
    real(xp) :: mean, centre, sd, z, top, root, step

    if (q%tame) then
      mean = side*q%term_mean
      centre = real(q%loc, xp) + q%term_mean
      sd = q%sd
    else
      call cumulants(q, kappa)
      mean = real(side*kappa(1), xp)
      centre = real((kappa(1) + q%loc) + q%loc_low, xp)
      sd = real(sqrt(kappa(2)), xp)
    end if
    z = sqrt(-2*log_p)
    z = z - (2.30753_xp + 0.27061_xp*z)/(1 + z*(0.99229_xp + 0.04481_xp*z))  ! Hastings' approximation

    top = merge(q%highest, -q%lowest, side > 0)
    if (top == 0 .and. q%sigma == 0) then
      root = sd/(3*mean)
      root = max(root*(z - root), -0.9_xp)  ! Wilson and Hilferty's cube root, less 1
      step = mean*root*(3 + root*(3 + root))
    else
      step = sd*z + top*(z*z - 1)*merge(0.7_xp, 0.3_xp, z > 1)
      if (support_end(q, merge(lower, upper, side > 0)) == q%loc) step = max(step, -0.9_xp*mean)
    end if
    first_guess = real(centre + side*step, dp)
  end function first_guess

  ! The root of the fitted shape, or NaN. curvature is the relative change of the slope over the step.
  pure subroutine propose(q, x, side, excess, log_tail, values, evaluations, next, curvature)
    type(form), intent(in) :: q
    real(dp), intent(in) :: x, side, excess, log_tail
    type(point_values), intent(in) :: values
    integer, intent(in) :: evaluations
    real(dp), intent(out) :: next, curvature
    real(dp) :: y, slope, newton, power, change, growth

    next = not_a_number
    curvature = 1
    if (.not. (values%density_error < 0.1_dp .and. abs(values%log_density) < infinity)) return
    y = offset(q, x)
    slope = sign(exp(values%log_density - log_tail + log(max(abs(y), tiny(y)*eps))), side*y)  ! -d(excess)/d ln|y|
    if (abs(slope) < 1.0e-100_dp .or. y == 0) then
      next = x + side*excess*exp(log_tail - values%log_density)
      return
    end if

    newton = excess/slope  ! Newton's step, relative to y
    power = 1 + values%elasticity + slope
    change = power*newton
    curvature = min(abs(change) + abs(newton), 1.0_dp)
    if (change > -1) then
      growth = newton
      if (change /= 0) growth = log1p(change)/power
      if (abs(growth) < 0.5_dp) then
        next = x + y*expm1(growth)
      else
        next = q%loc + sign(exp(log(abs(y)) + min(growth, 4.0_dp*evaluations + max(log(q%sd/abs(y)), 0.0_dp))), y)
      end if
    else if (power > 0 .and. power < 1.5_dp) then  ! through loc, to the same shape on its other side
      next = q%loc - sign(exp(log(abs(y)) + min(log(-1 - change)/power, log(-newton))), y)
    else
      next = x + y*newton
    end if
  end subroutine propose

  ! A point between the ends, for when the iteration fails. Distances from loc are split by their logarithms, and
  ! an open end is approached by ever larger factors.
  pure real(dp) function split(q, ends, halvings)
    type(form), intent(in) :: q
    real(dp), intent(in) :: ends(2)
    integer, intent(in) :: halvings
    real(dp) :: y(2), near, far, factor, side

    y = [offset(q, ends(lower)), offset(q, ends(upper))]
    split = q%loc
    if (ends(lower) < q%loc .and. ends(upper) > q%loc) return
    side = merge(1, -1, ends(upper) > q%loc)
    near = merge(0.0_dp, minval(abs(y)), any(ends == q%loc))
    far = maxval(abs(y))
    factor = 2.0_dp**(2**min(halvings, 9))
    if (any(abs(ends) > huge(far))) then
      split = merge(ends(lower), ends(upper), side > 0) + side*max(q%sd, tiny(far))*factor
    else if (near == 0) then
      split = q%loc + side*min(far, huge(far))/factor
    else if (far > 4*near .and. far <= huge(far)) then
      split = q%loc + side*sqrt(near)*sqrt(far)
    else
      split = 0.5_dp*ends(lower) + 0.5_dp*ends(upper)
    end if
  end function split

end module quantiles
