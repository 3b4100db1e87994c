! Both tails and the density of a form at a point: the exact cases, the choice of tail, and the choice of path.
module evaluation
  use, intrinsic :: iso_c_binding, only: c_int
  use engine_base, only: dp, qp, eps, infinity, integral, for_tail, for_density, log1p, expm1
  use interruption, only: watch
  use kernel_avx2, only: avx2_integral => hyperbola_integral
  use kernel_avx512, only: avx512_integral => hyperbola_integral
  use kernel_baseline, only: baseline_integral => hyperbola_integral
  use kernel_types, only: tilted_form
  use quadratic_form, only: form, offset, exact_offset, total_df
  use wide_path, only: polygon_integral
  implicit none
  private
  public :: evaluate, is_accurate, support_end, find_kernel

  integer, parameter, public :: lower = 1, upper = 2

  ! The first three are cpu_level.c's. The last skips the kernel, so that tests can hold one path against the other.
  integer, parameter :: baseline = 0, avx2 = 1, avx512 = 2, no_kernel = -1

  ! The largest estimated error that is not a fault. Estimates run about ten times the true error.
  real(dp), parameter :: tolerance = 2.0e-11_dp

  ! The kernel's choice and its scratch space.
  type, public :: engine
    integer :: kernel = baseline
    type(tilted_form) :: tilted
    type(watch) :: watch
  end type engine

  ! Errors are relative, and huge where there is no value.
  type, public :: point_values
    real(dp) :: log_tail(2) = 0, tail_error(2) = huge(1.0_dp)  ! lower and upper
    real(dp) :: log_density = 0, density_error = huge(1.0_dp), elasticity = 0
    real(dp) :: saddle = 0  ! negative for a lower tail
  end type point_values

  interface
    integer(c_int) function cpu_level() bind(c, name="quadchi_cpu_level")
      import :: c_int
      implicit none
    end function cpu_level
  end interface

contains

  subroutine find_kernel(name, kernel, supported)
    character(len=*), intent(in) :: name
    integer, intent(out) :: kernel
    logical, intent(out) :: supported

    kernel = no_kernel
    if (name == "baseline") kernel = baseline
    if (name == "avx2") kernel = avx2
    if (name == "avx512") kernel = avx512
    supported = kernel <= cpu_level()
    if (kernel == no_kernel) supported = name == "none"
  end subroutine find_kernel

  ! A logarithm is accurate if the probability has its digits, or if it has all that a double can give it.
  elemental logical function is_accurate(log_value, error, strictness)
    real(dp), intent(in) :: log_value, error
    integer, intent(in), optional :: strictness  ! divides the tolerance
    real(dp) :: allowed

    allowed = tolerance
    if (present(strictness)) allowed = tolerance/strictness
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

  ! x is not NaN. need is for_tail, for_density or for_search.
  pure subroutine evaluate(q, x, need, work, values)
    type(form), intent(in) :: q
    real(dp), intent(in) :: x
    integer, intent(in) :: need
    type(engine), intent(inout) :: work
    type(point_values), intent(out) :: values
    real(dp) :: y
    integer :: strictness, needed, which
    logical :: below, above

    y = offset(q, x)
    above = x > huge(x) .or. (y >= 0 .and. support_end(q, upper) <= huge(x))
    below = x < -huge(x) .or. (y <= 0 .and. support_end(q, lower) >= -huge(x))
    if (above .or. below) then
      values = point_values(merge([0.0_dp, -infinity], [-infinity, 0.0_dp], above), 0, -infinity, 0, 0)
      if (y == 0 .and. need == for_density) values%log_density = log_density_at_edge(q)
      return
    end if

    needed = need
    if (y == 0 .and. q%sigma == 0 .and. need /= for_tail) then
      if (real(total_df(q), dp) <= 2) then  ! the density's pole
        values%log_density = infinity
        values%density_error = 0
        if (need == for_density) return
        needed = for_tail
      end if
    end if

    ! The tail beyond x, seen from the mean, is nearly always the smaller.
    which = merge(upper, lower, y >= q%term_mean)
    if (q%tame .and. work%kernel /= no_kernel) then
      call integrate_smaller_tail(q, x, needed, .true., work, which, values)
      ! On a short form the wide path is cheap, so it takes over as soon as the twelfth digit is in doubt.
      strictness = merge(10, 1, q%n <= 2000)
      if (need == for_density) then
        if (is_accurate(values%log_density, values%density_error, strictness)) return
      else
        if (all(is_accurate(values%log_tail, values%tail_error, strictness))) return
      end if
    end if
    call integrate_smaller_tail(q, x, needed, .false., work, which, values)
  end subroutine evaluate

  ! Integrates one tail and complements it. If that costs digits, it turns to the other tail, and changes `which`.
  ! Whatever is more accurate than before replaces the old values.
  pure subroutine integrate_smaller_tail(q, x, need, by_kernel, work, which, values)
    type(form), intent(in) :: q
    real(dp), intent(in) :: x
    integer, intent(in) :: need
    logical, intent(in) :: by_kernel
    type(engine), intent(inout) :: work
    integer, intent(inout) :: which
    type(point_values), intent(inout) :: values
    type(integral) :: found
    real(dp) :: side, p, rest, errors(2)
    integer :: attempt

    do attempt = 1, 2
      side = merge(1, -1, which == upper)
      if (.not. by_kernel) then
        call polygon_integral(q, side, side*exact_offset(q, x), need, found)
      else if (work%kernel == avx512) then
        call avx512_integral(q, side, side*offset(q, x), need, work%tilted, found)
      else if (work%kernel == avx2) then
        call avx2_integral(q, side, side*offset(q, x), need, work%tilted, found)
      else
        call baseline_integral(q, side, side*offset(q, x), need, work%tilted, found)
      end if

      if (found%density_error < values%density_error) then
        values%log_density = found%log_density
        values%density_error = found%density_error
        values%elasticity = found%elasticity
        values%saddle = side*found%saddle
      end if
      if (.not. found%tail_error < huge(eps)) return

      found%log_tail = min(found%log_tail, 0.0_dp)
      p = exp(found%log_tail)
      rest = 1 - p
      if (p > 0.5_dp) rest = -expm1(found%log_tail)
      errors(which) = found%tail_error + eps
      errors(3 - which) = min(errors(which)*p/max(rest, tiny(p)), 1.0e100_dp) + 2*eps
      if (errors(which) > 1 .and. found%log_tail > -1.0e6_dp*errors(which)) errors = huge(eps)
      if (maxval(errors) < maxval(values%tail_error)) then
        values%tail_error = errors
        values%saddle = side*found%saddle
        values%log_tail(which) = found%log_tail
        values%log_tail(3 - which) = merge(log(rest), log1p(-p), p > 0.5_dp)
      end if
      if (p < 0.9_dp) return
      which = 3 - which
    end do
  end subroutine integrate_smaller_tail

  ! The density at the finite end of a definite form's support, as a limit from inside.
  pure real(dp) function log_density_at_edge(q)
    type(form), intent(in) :: q
    real(qp) :: total
    real(dp) :: df
    integer :: g

    df = real(total_df(q), dp)
    log_density_at_edge = merge(infinity, -infinity, df < 2)
    if (df /= 2) return
    total = 0
    do g = 1, q%groups
      total = total + sum(q%df(:, min(g, q%df_groups))*log(2*max(abs(real(q%w(:, g), qp)), tiny(total))) &
                          + q%nc(:, min(g, q%nc_groups)), mask=q%w(:, g) /= 0)
    end do
    log_density_at_edge = real(-total/2, dp)
  end function log_density_at_edge

end module evaluation
