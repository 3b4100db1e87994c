! Both tails and the density of a form at a point: the exact cases, the choice of tail, and the choice of route.
module evaluation
  use contours, only: contour
  use engine_base, only: dp, qp, eps, infinity, integral, for_tail, for_density, for_search, for_slope, for_value, &
                         log1p, expm1
  use interruption, only: interrupt_state, new_interrupt_state
  use kernel_types, only: tilted_form, clustered_form
  use kernels, only: set_terms, hyperbola_integral, gather_clusters, baseline, no_kernel
  use one_term, only: one_term_tail, one_term_shapes, one_term_values
  use processor, only: use_full_x87, restore_x87
  use quadratic_form, only: form, set_scalars, offset, split_offset, exact_offset, total_df, has_atom, &
                            log_density_at_edge
  use wide_path, only: polygon_integral
  implicit none
  private
  public :: start_engine, finish_engine, set_form, evaluate, trace_contour, is_accurate, support_end, log_sum

  integer, parameter, public :: lower = 1, upper = 2

  ! The largest estimated error that is not a fault. Estimates run about ten times the true error.
  real(dp), parameter :: tolerance = 2.0e-11_dp

  ! The ways to an integral, in the order in which they are tried.
  integer, parameter :: by_clusters = 1, by_kernel = 2, by_wide_path = 3
  integer, parameter :: long_form = 256  ! terms, from which clusters can pay for their gathering

  ! The kernel's choice and its scratch space. A change of the form's terms must reset `gathered`, as set_form does.
  type, public :: engine
    integer :: kernel = baseline
    integer :: callers_x87 = 0  ! the control word to put back
    type(interrupt_state) :: interrupt
    type(tilted_form) :: tilted
    logical :: gathered = .false.
    type(clustered_form) :: clusters
    type(one_term_shapes) :: shapes
    type(contour) :: path
  end type engine

  ! Errors are relative, and huge where there is no value.
  type, public :: point_values
    real(dp) :: tail(2) = 0, log_tail(2) = 0, tail_error(2) = huge(1.0_dp)  ! lower and upper
    real(dp) :: log_density = 0, density_error = huge(1.0_dp), elasticity = 0
    real(dp) :: elasticity_error = 1.0e-3_dp  ! a contour's is not measured
    real(dp) :: saddle = 0                    ! negative for a lower tail
    real(dp) :: log_beside_atom(2) = 0        ! at a point mass, the two tails without it
  end type point_values

contains

  ! An entry point calls this before it uses the engine, and finish_engine before it returns.
  subroutine start_engine(work, kernel, halt)
    type(engine), intent(inout) :: work
    integer, intent(in) :: kernel
    integer, intent(in), target :: halt

    work%kernel = kernel
    work%interrupt = new_interrupt_state(halt)
    call use_full_x87(work%callers_x87)
  end subroutine start_engine

  subroutine finish_engine(work)
    type(engine), intent(in) :: work

    call restore_x87(work%callers_x87)
  end subroutine finish_engine

  ! Makes q the form that this engine works on next. A df or nc of one value stands for every term.
  pure subroutine set_form(q, weights, df, nc, sigma, loc, loc_low, work)
    type(form), intent(inout) :: q
    real(dp), intent(in), contiguous :: weights(:), df(:), nc(:)
    real(dp), intent(in) :: sigma, loc, loc_low
    type(engine), intent(inout) :: work

    call set_terms(work%kernel, q, size(weights), weights, df, nc, work%interrupt)
    call set_scalars(q, sigma, loc, loc_low)
    work%gathered = .false.
  end subroutine set_form

  ! A logarithm is accurate if the probability has its digits, or if it has all that a double can give it.
  elemental logical function is_accurate(log_value, error, strictness)
    real(dp), intent(in) :: log_value, error
    real(dp), intent(in), optional :: strictness  ! multiplies the tolerance
    real(dp) :: allowed

    allowed = tolerance
    if (present(strictness)) allowed = tolerance*strictness
    is_accurate = error <= allowed + 32*eps*min(abs(log_value), huge(eps))
  end function is_accurate

  ! The lower or the upper end of the support.
  pure real(dp) function support_end(q, which)
    type(form), intent(in) :: q
    integer, intent(in) :: which

    support_end = q%loc
    if (which == lower .and. (q%sigma > 0 .or. q%lowest < 0)) support_end = -infinity
    if (which == upper .and. (q%sigma > 0 .or. q%highest > 0)) support_end = infinity
  end function support_end

  ! x is not NaN. With for_value, a logarithm is only good enough to judge the error by, and with any other need,
  ! `tail` is.
  pure subroutine evaluate(q, x, need, work, values)
    type(form), intent(in) :: q
    real(dp), intent(in) :: x
    integer, intent(in) :: need
    type(engine), intent(inout) :: work
    type(point_values), intent(out) :: values

    if (q%alone .and. q%sigma == 0 .and. work%kernel /= no_kernel) then
      call by_one_term(q, (x - q%loc) - q%loc_low, need, work%shapes, values)
      if (is_enough(values, need, 0.02_dp)) return
    end if
    call by_contour(q, x, need, work, values)
  end subroutine evaluate

  pure subroutine by_contour(q, x, need, work, values)
    type(form), intent(in) :: q
    real(dp), intent(in) :: x
    integer, intent(in) :: need
    type(engine), intent(inout) :: work
    type(point_values), intent(out) :: values
    real(dp) :: y
    integer :: needed, which, route
    logical :: below, above

    y = offset(q, x)
    above = x > huge(x) .or. (y >= 0 .and. support_end(q, upper) <= huge(x))
    below = x < -huge(x) .or. (y <= 0 .and. support_end(q, lower) >= -huge(x))
    needed = need
    if (y == 0 .and. has_atom(q) .and. need /= for_density) then
      call beside_atom(q, work, values)
      return
    else if (above .or. below) then
      call set_tails(merge(upper, lower, above), -infinity, 0.0_dp, need, values)
      values%tail_error = 0
      values%log_density = -infinity
      values%density_error = 0
      if (y == 0 .and. need == for_density) values%log_density = log_density_at_edge(q)
      return
    else if (y == 0 .and. q%sigma == 0 .and. (need == for_density .or. need == for_search)) then
      call density_at_loc(q, work, values)
      if (values%density_error < huge(eps)) then
        if (need == for_density) return
        needed = for_tail
      end if
    end if

    ! The tail beyond x, seen from the mean, is nearly always the smaller.
    which = merge(upper, lower, y >= q%term_mean)
    call gather(q, work)
    do route = first_route(q, work), by_wide_path
      call integrate_smaller_tail(q, x, needed, route, work, which, values)
      if (is_enough(values, need, strictness(q)) .or. work%interrupt%stopped) return
    end do
  end subroutine by_contour

  ! On a short form the wide path is cheap, so it takes over as soon as the twelfth digit is in doubt.
  pure real(dp) function strictness(q)
    type(form), intent(in) :: q

    strictness = merge(0.1_dp, 1.0_dp, q%n <= 2000)
  end function strictness

  pure logical function is_enough(values, need, strictness)
    type(point_values), intent(in) :: values
    integer, intent(in) :: need
    real(dp), intent(in) :: strictness

    if (need == for_density) then
      is_enough = is_accurate(values%log_density, values%density_error, strictness)
    else
      is_enough = is_accurate(values%log_tail(lower), values%tail_error(lower), strictness)
      if (is_enough) is_enough = is_accurate(values%log_tail(upper), values%tail_error(upper), strictness)
    end if
  end function is_enough

  ! Makes the clusters of a long form ready.
  pure subroutine gather(q, work)
    type(form), intent(in) :: q
    type(engine), intent(inout) :: work

    if (.not. work%gathered) then
      work%clusters%count = 0
      if (q%n >= long_form .and. q%tame_terms .and. q%term_sd > 1.0e-250_dp .and. work%kernel /= no_kernel) then
        call gather_clusters(work%kernel, q, work%clusters, work%interrupt)
      end if
      work%gathered = .true.
    end if
    if (work%clusters%count > 0) call set_scalars(work%clusters%short, q%sigma, q%loc, q%loc_low)
  end subroutine gather

  pure integer function first_route(q, work)
    type(form), intent(in) :: q
    type(engine), intent(in) :: work

    first_route = merge(by_clusters, by_kernel, work%clusters%count > 0)
    if (.not. q%tame .or. work%kernel == no_kernel) first_route = by_wide_path
  end function first_route

  ! The upper tail and the density of side*Q at side*x.
  pure subroutine integrate(q, x, side, need, route, work, found)
    type(form), intent(in) :: q
    real(dp), intent(in) :: x, side
    integer, intent(in) :: need, route
    type(engine), intent(inout) :: work
    type(integral), intent(out) :: found
    real(dp) :: y(2)

    if (work%interrupt%stopped) return
    y = side*split_offset(q, x)
    select case (route)
    case (by_clusters)
      call hyperbola_integral(work%kernel, work%clusters%short, side, y, need, work%tilted, work%path, work%interrupt, &
                              found, work%clusters)
    case (by_kernel)
      call hyperbola_integral(work%kernel, q, side, y, need, work%tilted, work%path, work%interrupt, found)
    case default
      call polygon_integral(q, side, side*exact_offset(q, x), need, work%path, work%interrupt, found)
    end select
  end subroutine integrate

  ! Integrates one tail and complements it. If that costs digits, it turns to the other tail, and changes `which`.
  ! Whatever is more accurate than before replaces the old values.
  pure subroutine integrate_smaller_tail(q, x, need, route, work, which, values)
    type(form), intent(in) :: q
    real(dp), intent(in) :: x
    integer, intent(in) :: need, route
    type(engine), intent(inout) :: work
    integer, intent(inout) :: which
    type(point_values), intent(inout) :: values
    type(integral) :: found
    type(point_values) :: fresh
    real(dp) :: side
    integer :: attempt

    do attempt = 1, 2
      side = merge(1, -1, which == upper)
      work%path%without_atom = route == by_wide_path .and. has_atom(q)
      call integrate(q, x, side, merge(for_tail, need, need == for_value), route, work, found)
      if (found%density_error < values%density_error) then
        values%log_density = found%log_density
        values%density_error = found%density_error
        values%elasticity = found%elasticity
        values%saddle = side*found%saddle
      end if
      if (.not. found%tail_error < huge(eps)) return

      if (work%path%without_atom .and. side*offset(q, x) < 0) found%log_tail = log_sum(found%log_tail, q%log_atom)
      call set_tails(which, min(found%log_tail, 0.0_dp), found%tail_error, need, fresh)
      if (maxval(fresh%tail_error) < maxval(values%tail_error)) then
        values%tail = fresh%tail
        values%log_tail = fresh%log_tail
        values%tail_error = fresh%tail_error
        values%saddle = side*found%saddle
      end if
      if (fresh%tail(which) < 0.9_dp) return
      which = 3 - which
    end do
  end subroutine integrate_smaller_tail

  ! Both tails from the logarithm of one.
  pure subroutine set_tails(which, log_tail, error, need, values)
    integer, intent(in) :: which, need
    real(dp), intent(in) :: log_tail, error
    type(point_values), intent(inout) :: values
    real(dp) :: p, rest

    p = exp(log_tail)
    rest = 1 - p
    if (p > 0.5_dp) rest = -expm1(log_tail)
    values%log_tail(which) = log_tail
    call complement(which, p, rest, error, need, values)
    if (error > 1 .and. log_tail > -1.0e6_dp*error) values%tail_error = huge(eps)
  end subroutine set_tails

  ! Sets the tails, their errors, and the logarithm of the one that is the rest.
  pure subroutine complement(which, p, rest, error, need, values)
    integer, intent(in) :: which, need
    real(dp), intent(in) :: p, rest, error
    type(point_values), intent(inout) :: values

    values%tail(which) = p
    values%tail(3 - which) = rest
    values%tail_error(which) = error + eps
    values%tail_error(3 - which) = min((error + eps)*p/max(rest, tiny(p)), 1.0e100_dp) + 2*eps
    if (need == for_value) then
      values%log_tail(3 - which) = 0
    else if (p > 0.01_dp) then
      values%log_tail(3 - which) = log(rest)
    else
      values%log_tail(3 - which) = log1p(-p)
    end if
  end subroutine complement

  pure real(dp) function log_sum(a, b)
    real(dp), intent(in) :: a, b

    log_sum = max(a, b)
    if (min(a, b) > -infinity) log_sum = log_sum + log1p(exp(min(a, b) - log_sum))
  end function log_sum

  ! Leaves the errors huge where the sums do not serve.
  pure subroutine by_one_term(q, y, need, shapes, values)
    type(form), intent(in) :: q
    real(dp), intent(in) :: y
    integer, intent(in) :: need
    type(one_term_shapes), intent(inout) :: shapes
    type(point_values), intent(inout) :: values
    type(one_term_values) :: found
    real(dp) :: half_x, p
    integer :: which

    half_x = 0.5_dp*(y/q%only_w)
    if (.not. (half_x > 1.0e-290_dp .and. half_x < 1.0e60_dp)) return
    call one_term_tail(0.5_dp*q%only_df, 0.5_dp*q%only_nc, half_x, shapes, found)
    if (.not. (found%error < 1 .and. found%tail > 0)) return
    which = merge(upper, lower, found%is_upper .eqv. q%only_w > 0)
    ! The slope of the tail's logarithm stands in for the saddle point. It is less than the pole, and as near to it.
    values%saddle = min(found%hazard, merge(half_x - min(1.0_dp, 0.5_dp*half_x), huge(y), found%is_upper))/abs(y)
    values%saddle = merge(values%saddle, -values%saddle, which == upper)

    if (need == for_density .or. need == for_search) then
      values%log_density = log(found%density/abs(y))
      if (.not. abs(values%log_density) < 700) values%log_density = log(found%density) - log(abs(y))
      values%density_error = found%error + eps*(abs(found%elasticity) + abs(values%log_density))
      values%log_density = found%log_unit + values%log_density
      values%elasticity = found%elasticity
      values%elasticity_error = 1.0e-9_dp
      if (need == for_density) return
    end if
    if (need == for_value .and. found%log_unit > -700) then
      values%log_tail(which) = min(found%log_unit + 200, 0.0_dp)  ! no sum is larger than exp(200)
      p = exp(found%log_unit)*found%tail
    else
      values%log_tail(which) = found%log_unit + log(found%tail)
      found%error = found%error + eps*abs(values%log_tail(which))
      p = exp(values%log_tail(which))
    end if
    if (p < 1) call complement(which, p, 1 - p, found%error, need, values)
  end subroutine by_one_term

  ! The tails at loc of a form that has a point mass there, which belongs to the lower one.
  pure subroutine beside_atom(q, work, values)
    type(form), intent(in) :: q
    type(engine), intent(inout) :: work
    type(point_values), intent(inout) :: values
    type(integral) :: found
    real(dp) :: error, log_rest
    integer :: which

    log_rest = log(-expm1(q%log_atom))
    if (q%log_atom < -1) log_rest = log1p(-exp(q%log_atom))
    values%log_beside_atom = merge(log_rest, -infinity, [q%lowest < 0, q%highest > 0])
    error = eps*(2 + abs(q%log_atom) + abs(log_rest))
    if (q%lowest < 0 .and. q%highest > 0) then
      work%path%without_atom = .true.
      do which = lower, upper
        call integrate(q, q%loc, merge(1.0_dp, -1.0_dp, which == upper), for_tail, by_wide_path, work, found)
        values%log_beside_atom(which) = found%log_tail
        error = max(error, found%tail_error)
      end do
    end if
    values%log_tail = [log_sum(values%log_beside_atom(lower), q%log_atom), values%log_beside_atom(upper)]
    which = minloc(values%log_tail, dim=1)
    if (values%log_tail(which) < -1) values%log_tail(3 - which) = log1p(-exp(values%log_tail(which)))
    values%tail = exp(values%log_tail)
    values%tail_error = merge(0.0_dp, error, values%log_tail(upper) == -infinity)
    values%density_error = huge(eps)
  end subroutine beside_atom

  ! Inside the support and with no normal term, the density at loc has a pole if the total df is under 2, or is 2 on
  ! terms of both signs. Otherwise, up to 2, it jumps, and this is its limit from above. It is left without a value
  ! where it is continuous.
  pure subroutine density_at_loc(q, work, values)
    type(form), intent(in) :: q
    type(engine), intent(inout) :: work
    type(point_values), intent(inout) :: values
    type(integral) :: found
    real(dp) :: df(2)

    df = [real(total_df(q, -1.0_dp), dp), real(total_df(q, 1.0_dp), dp)]
    if (sum(df) > 2) return
    if (has_atom(q) .or. maxval(df) == 2) then
      work%path%without_atom = has_atom(q)
      call polygon_integral(q, 1.0_dp, 1.0e-40_qp*min(q%highest, -q%lowest), for_density, work%path, work%interrupt, &
                            found)
      values%log_density = found%log_density
      values%density_error = min(found%density_error, 1.0_dp)
    else
      values%log_density = infinity
      values%density_error = 0
    end if
  end subroutine density_at_loc

  ! Records in work%path the nodes of an integral on the given side, by the first route that is accurate for `need`.
  pure subroutine trace_contour(q, x, side, need, without_atom, work, found, ok)
    type(form), intent(in) :: q
    real(dp), intent(in) :: x, side
    integer, intent(in) :: need
    logical, intent(in) :: without_atom  ! leave out the form's point mass, which only the wide path can do
    type(engine), intent(inout) :: work
    type(integral), intent(out) :: found
    logical, intent(out) :: ok
    integer :: route

    call gather(q, work)
    ok = .false.
    work%path%recording = .true.
    do route = first_route(q, work), by_wide_path
      if (route < by_wide_path .and. without_atom) cycle
      work%path%without_atom = without_atom
      call integrate(q, x, side, need, route, work, found)
      associate (bar => merge(1.0_dp, strictness(q), route == by_wide_path))
        if (need == for_density .or. need == for_slope) then
          ok = is_accurate(found%log_density, found%density_error, bar)
        else
          ok = is_accurate(found%log_tail, found%tail_error, bar)
        end if
      end associate
      ok = ok .and. work%path%s0 < huge(eps) .and. .not. work%interrupt%stopped  ! a double must hold the saddle point
      if (ok) exit
    end do
    work%path%recording = .false.
  end subroutine trace_contour

end module evaluation
