! The quantities that Python asks for, each with its fault code. A fault gives NaN, and so does a NaN point.
!
! `saddle` is the point s at which the integral crossed the real axis: positive for an upper tail, negative for a lower
! one, and 0 where the value is exact. It tells how strongly the value depends on the form's parameters.
module distribution
  use engine_base, only: dp, not_a_number, no_fault, bad_probability, inaccurate, for_tail, for_density, &
                         for_value, expm1
  use evaluation, only: engine, point_values, evaluate, is_accurate, support_end, lower, upper
  use quadratic_form, only: form
  use quantiles, only: find_quantile
  implicit none
  private
  public :: probability_at, density_at, quantile_of, tails_at, support_of

contains

  pure subroutine probability_at(q, x, is_upper, logarithm, work, value, saddle, ifault)
    type(form), intent(in) :: q
    real(dp), intent(in) :: x
    logical, intent(in) :: is_upper, logarithm
    type(engine), intent(inout) :: work
    real(dp), intent(out) :: value, saddle
    integer, intent(out) :: ifault
    type(point_values) :: values
    integer :: which

    value = not_a_number
    saddle = 0
    ifault = q%ifault
    if (ifault /= no_fault .or. x /= x) return
    which = merge(upper, lower, is_upper)
    call evaluate(q, x, merge(for_tail, for_value, logarithm), work, values)
    if (.not. is_accurate(values%log_tail(which), values%tail_error(which))) ifault = inaccurate
    if (logarithm) then  ! that of a tail near 1 has the digits of the other tail
      if (.not. is_accurate(values%log_tail(3 - which), values%tail_error(3 - which))) ifault = inaccurate
    end if
    if (ifault /= no_fault) return
    saddle = values%saddle
    value = merge(values%log_tail(which), values%tail(which), logarithm)
  end subroutine probability_at

  pure subroutine density_at(q, x, logarithm, work, value, saddle, ifault)
    type(form), intent(in) :: q
    real(dp), intent(in) :: x
    logical, intent(in) :: logarithm
    type(engine), intent(inout) :: work
    real(dp), intent(out) :: value, saddle
    integer, intent(out) :: ifault
    type(point_values) :: values

    value = not_a_number
    saddle = 0
    ifault = q%ifault
    if (ifault /= no_fault .or. x /= x) return
    call evaluate(q, x, for_density, work, values)
    if (.not. is_accurate(values%log_density, values%density_error)) ifault = inaccurate
    if (ifault /= no_fault) return
    saddle = values%saddle
    value = values%log_density
    if (.not. logarithm) value = exp(value)
  end subroutine density_at

  pure subroutine quantile_of(q, p, is_upper, logarithm, work, value, saddle, evaluations, ifault)
    type(form), intent(in) :: q
    real(dp), intent(in) :: p
    logical, intent(in) :: is_upper, logarithm
    type(engine), intent(inout) :: work
    real(dp), intent(out) :: value, saddle
    integer, intent(out) :: evaluations, ifault
    real(dp) :: log_p
    logical :: is_larger, accurate

    value = not_a_number
    saddle = 0
    evaluations = 0
    ifault = q%ifault
    if (ifault /= no_fault .or. p /= p) return
    ifault = bad_probability
    if (logarithm) then
      if (p > 0) return
      is_larger = p > log(0.5_dp)
      log_p = p
      if (is_larger) log_p = log(-expm1(p))
    else
      if (p < 0 .or. p > 1) return
      is_larger = p > 0.5_dp
      log_p = log(min(p, 1 - p))
    end if
    call find_quantile(q, log_p, merge(upper, lower, is_upper .neqv. is_larger), work, value, saddle, evaluations, &
                       accurate)
    ifault = merge(no_fault, inaccurate, accurate)
    if (.not. accurate) value = not_a_number
  end subroutine quantile_of

  ! Both tails as logarithms, and the relative error of either.
  pure subroutine tails_at(q, x, work, logcdf, logsf, rel_error, saddle, ifault)
    type(form), intent(in) :: q
    real(dp), intent(in) :: x
    type(engine), intent(inout) :: work
    real(dp), intent(out) :: logcdf, logsf, rel_error, saddle
    integer, intent(out) :: ifault
    type(point_values) :: values

    logcdf = not_a_number
    logsf = not_a_number
    rel_error = not_a_number
    saddle = 0
    ifault = q%ifault
    if (ifault /= no_fault .or. x /= x) return
    call evaluate(q, x, for_tail, work, values)
    if (.not. all(is_accurate(values%log_tail, values%tail_error))) ifault = inaccurate
    if (ifault /= no_fault) return
    logcdf = values%log_tail(lower)
    logsf = values%log_tail(upper)
    rel_error = maxval(values%tail_error)
    saddle = values%saddle
  end subroutine tails_at

  pure subroutine support_of(q, low, high, ifault)
    type(form), intent(in) :: q
    real(dp), intent(out) :: low, high
    integer, intent(out) :: ifault

    ifault = q%ifault
    low = merge(support_end(q, lower), not_a_number, ifault == no_fault)
    high = merge(support_end(q, upper), not_a_number, ifault == no_fault)
  end subroutine support_of

end module distribution
