! Inverts a tail by a third-order iteration on its logarithm, inside a bracket.
!
! The iteration fits A + B abs(x - loc)**power to the logarithm and its first two derivatives. That one shape holds
! an exponential tail (power 1), a normal tail (2), the end of a definite form's support (0), and the cusp that a
! small total df puts at loc.
module quantiles
  use engine_base, only: dp, qp, eps, infinity, not_a_number, for_tail, for_search, log1p, expm1, nextafter
  use evaluation, only: engine, point_values, evaluate, is_accurate, support_end, log_sum, lower, upper
  use interruption, only: interrupt_state, count_work
  use quadratic_form, only: form, offset, cumulants, has_atom
  implicit none
  private
  public :: find_quantile

  integer, parameter :: max_evaluations = 300

contains

  ! The x whose lower or upper tail has the logarithm log_p, which should be the smaller tail.
  pure subroutine find_quantile(q, log_p, which, work, x, saddle, evaluations, converged)
    type(form), intent(in) :: q
    real(dp), intent(in) :: log_p
    integer, intent(in) :: which
    type(engine), intent(inout) :: work
    real(dp), intent(out) :: x, saddle
    integer, intent(out) :: evaluations
    logical, intent(out) :: converged
    type(point_values) :: values
    real(dp) :: side, excess, excesses(2), ends(2), next, curvature, step_error
    integer :: halvings

    side = merge(1, -1, which == upper)
    ends = [support_end(q, lower), support_end(q, upper)]
    x = ends(which)
    saddle = 0
    evaluations = 0
    converged = .true.
    if (log_p == -infinity .or. ends(lower) == ends(upper)) return
    if (has_atom(q)) then  ! the quantile is in the point mass, or on one side of it
      x = q%loc
      call evaluate(q, x, for_tail, work, values)
      converged = is_accurate(values%log_tail(which), values%tail_error(which))
      if (log_p < values%log_beside_atom(which)) then
        ends(3 - which) = x
      else if (log_p > log_sum(values%log_beside_atom(which), q%log_atom)) then
        ends(which) = x
      else
        return
      end if
    end if

    call first_guess(q, side, log_p, work%interrupt, x)
    x = inside(x, ends)
    excesses = infinity
    halvings = 0
    do evaluations = 1, max_evaluations
      call evaluate(q, x, for_search, work, values)
      if (evaluations > 4) call count_work(work%interrupt, 1000.0_dp + 10.0_dp*q%n)
      if (work%interrupt%stopped) return
      saddle = values%saddle
      converged = is_accurate(values%log_tail(which), values%tail_error(which))
      excess = values%log_tail(which) - log_p
      if (.not. (converged .or. values%tail_error(which) < 0.5_dp*abs(excess))) return
      ends(merge(lower, upper, side*excess > 0)) = x

      call propose(q, x, side, excess, values%log_tail(which), values, evaluations, next, curvature)
      ! Near enough that the step's own error is below round-off: take it unchecked.
      step_error = max(abs(excess), curvature)
      step_error = max(step_error*(step_error + values%elasticity_error), values%density_error)
      if (abs(excess)*step_error <= 0.02_dp*eps .or. next == x) then
        if (next >= ends(lower) .and. next <= ends(upper)) x = next
        return
      end if
      if (abs(excess) <= max(4*eps, 0.1_dp*values%tail_error(which))) return
      if (are_neighbours(ends)) then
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

  pure logical function are_neighbours(ends)
    real(dp), intent(in) :: ends(2)

    are_neighbours = ends(upper) - ends(lower) <= 2*eps*min(abs(ends(lower)), abs(ends(upper))) + tiny(eps) &
                     .or. minval(abs(ends)) == huge(eps)
    if (are_neighbours) are_neighbours = nextafter(ends(lower), infinity) >= ends(upper)
  end function are_neighbours

  ! x, moved strictly between the ends if there is room.
  pure real(dp) function inside(x, ends)
    real(dp), intent(in) :: x, ends(2)

    inside = x
    if (.not. x > ends(lower)) inside = nextafter(ends(lower), infinity)
    if (x >= ends(upper)) inside = nextafter(ends(upper), -infinity)
  end function inside

  ! The normal quantile, stretched by the largest weight on that side or bent to stay inside the support.
  pure subroutine first_guess(q, side, log_p, interrupt, x)
    type(form), intent(in) :: q
    real(dp), intent(in) :: side, log_p
    type(interrupt_state), intent(inout) :: interrupt
    real(dp), intent(out) :: x
    real(qp) :: kappa(2), sd
    real(dp) :: top

    top = merge(q%highest, -q%lowest, side > 0)
    if (q%tame) then
      x = (q%loc + q%term_mean) + (side*q%sd)*score(side*q%term_mean/q%sd, top/q%sd)
    else
      call cumulants(q, kappa, interrupt)
      sd = sqrt(kappa(2))
      x = real(((kappa(1) + q%loc) + q%loc_low) + (side*sd)*score(real(side*kappa(1)/sd, dp), real(top/sd, dp)), dp)
    end if

  contains

    ! The distance from the mean, for side*Q. All are in standard deviations.
    pure real(dp) function score(mean, top)
      real(dp), intent(in) :: mean, top
      real(dp) :: z, root

      z = sqrt(-2*max(log_p, -1.0e300_dp))
      z = z - (2.30753_dp + 0.27061_dp*z)/(1 + z*(0.99229_dp + 0.04481_dp*z))  ! Hastings' approximation
      if (q%sigma == 0 .and. (top == 0 .or. (q%alone .and. z < 4))) then
        root = 1/(3*mean)
        root = max(root*(z - root), -0.9_dp)  ! Wilson and Hilferty's cube root, less 1
        score = mean*root*(3 + root*(3 + root))
      else
        score = z + top*(z*z - 1)*merge(0.7_dp, 0.3_dp, z > 1)
        if (support_end(q, merge(lower, upper, side > 0)) == q%loc) score = max(score, -0.9_dp*mean)
      end if
    end function score

  end subroutine first_guess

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
    slope = values%log_density - log_tail
    if (abs(slope) < 700) then
      slope = side*y*exp(slope)  ! -d(excess)/d ln|y|
    else
      slope = sign(exp(slope + log(max(abs(y), tiny(y)*eps))), side*y)
    end if
    if (abs(slope) < 1.0e-100_dp .or. y == 0) then
      next = x + side*excess*exp(log_tail - values%log_density)
      return
    end if

    newton = excess/slope  ! Newton's step, relative to y
    power = 1 + values%elasticity + slope
    change = power*newton
    curvature = min(abs(change) + abs(newton), 1.0_dp)
    if (curvature < 1.0e-4_dp) then  ! the same by its series
      next = x + (y*newton)*(1 + 0.5_dp*(newton - change)*(1 + (newton - 2*change)/3))
    else if (change > -1) then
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
