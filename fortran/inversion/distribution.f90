! The quantities that Python asks for, each with its fault code.
module distribution
  use, intrinsic :: iso_c_binding, only: c_int
  use engine_base, only: dp, qp, not_a_number, no_fault, bad_probability, inaccurate, for_tail, for_density
  use evaluation, only: engine, point_values, evaluate, is_accurate, support_end, lower, upper
  use quadratic_form, only: form, cumulants
  use quantiles, only: find_quantile
  implicit none
  private
  public :: compute, cpu_level

  integer, parameter :: cdf = 1, sf = 2, logcdf = 3, logsf = 4, pdf = 5, logpdf = 6, ppf = 7, isf = 8, &
                        tails = 9, moments = 10, support = 11

  interface
    integer(c_int) function cpu_level() bind(c, name="quadchi_cpu_level")
      import :: c_int
      implicit none
    end function cpu_level
  end interface

contains

  ! results(1) is the quantity at x, or NaN. A quantile adds its count of evaluations; `tails` gives logcdf, logsf
  ! and their relative error; `moments` gives the mean, variance, skewness, excess kurtosis and standard deviation;
  ! `support` gives its two ends.
  pure subroutine compute(quantity, q, x, work, results, ifault)
    integer, intent(in) :: quantity
    type(form), intent(in) :: q
    real(dp), intent(in) :: x
    type(engine), intent(inout) :: work
    real(dp), intent(out) :: results(5)
    integer, intent(out) :: ifault
    type(point_values) :: values
    real(qp) :: kappa(4)
    integer :: which, evaluations
    logical :: accurate

    results = not_a_number
    ifault = q%ifault
    if (ifault /= no_fault .or. x /= x) return
    which = merge(lower, upper, mod(quantity, 2) == 1)

    select case (quantity)
    case (moments)
      call cumulants(q, kappa)
      results = real([(kappa(1) + q%loc) + q%loc_low, kappa(2), kappa(3)/sqrt(kappa(2))**3, kappa(4)/kappa(2)**2, &
                      sqrt(kappa(2))], dp)
      return
    case (support)
      results(:2) = [support_end(q, lower), support_end(q, upper)]
      return
    case (ppf, isf)
      ifault = bad_probability
      if (x < 0 .or. x > 1) return
      call find_quantile(q, x, which, work, results(1), evaluations, accurate)
      results(2) = evaluations
    case (pdf, logpdf)
      call evaluate(q, x, for_density, work, values)
      accurate = is_accurate(values%log_density, values%density_error)
      results(1) = values%log_density
    case default
      call evaluate(q, x, for_tail, work, values)
      accurate = all(is_accurate(values%log_tail, values%tail_error))
      if (quantity == cdf .or. quantity == sf) accurate = is_accurate(values%log_tail(which), values%tail_error(which))
      results(1) = values%log_tail(which)
      if (quantity == tails) results(2:3) = [values%log_tail(upper), maxval(values%tail_error)]
    end select
    if (quantity == cdf .or. quantity == sf .or. quantity == pdf) results(1) = exp(results(1))
    ifault = merge(no_fault, inaccurate, accurate)
    if (.not. accurate) results = not_a_number
  end subroutine compute

end module distribution
