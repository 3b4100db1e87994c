! The derivatives in df and nc of a term that has next to none of either.
!
! Such a term hardly shapes the form's contour, which then runs close by its pole, or beyond it. But its derivatives are
! not small. So each takes the contour of the form in which it has two more degrees of freedom. With f = 1 - 2 w s, the
! factor f takes those away again, and -ln(f)/2 or (1/f - 1)/2 gives the derivative.
module light_terms
  use contours, only: contour
  use engine_base, only: dp, infinity, not_a_number, integral, no_fault, inaccurate, for_density, for_slope
  use evaluation, only: engine, set_form, trace_contour, support_end, lower, upper
  use quadratic_form, only: form, offset
  implicit none
  private
  public :: differentiate_light_terms

  ! Of df + nc. The form's own contour loses about as many digits as this is under 1.
  real(dp), parameter, public :: light = 1.0e-4_dp

contains

  ! Corrects by_df and by_nc from gradient_at, whose arguments these are. q has these terms, in full.
  pure subroutine differentiate_light_terms(q, w, df, nc, x, is_upper, logarithm, of_density, work, value, by_df, &
                                            by_nc, ifault)
    type(form), intent(in) :: q
    real(dp), intent(in), contiguous :: w(:), nc(:)
    real(dp), intent(inout), contiguous :: df(:)  ! it comes back as it was
    real(dp), intent(in) :: x
    logical, intent(in) :: is_upper, logarithm, of_density
    type(engine), intent(inout) :: work
    real(dp), intent(inout) :: value, by_df(:), by_nc(:)
    integer, intent(inout) :: ifault
    type(form) :: heavier
    type(integral) :: found
    real(dp) :: own_df, side, sums(2)
    integer :: j
    logical :: ok

    if (ifault /= no_fault .or. .not. value > -infinity) return
    do j = 1, size(w)
      if (w(j) == 0 .or. df(j) + nc(j) >= light) cycle
      own_df = df(j)
      df(j) = own_df + 2
      call set_form(heavier, w, df, nc, q%sigma, q%loc, q%loc_low, work)
      df(j) = own_df
      if (work%interrupt%stopped) return
      if (.not. (x > support_end(heavier, lower) .and. x < support_end(heavier, upper))) cycle

      side = sign(1.0_dp, offset(heavier, x) - heavier%term_mean)
      call trace_contour(heavier, x, side, merge(for_slope, for_density, of_density), .false., work, found, ok)
      work%gathered = .false.  ! the caller goes on with q
      if (.not. ok) then
        ifault = inaccurate
        value = not_a_number
        by_df = not_a_number
        by_nc = not_a_number
        return
      end if
      sums = node_sums(work%path, side*w(j), of_density)
      if (.not. of_density .and. (side > 0 .neqv. is_upper)) sums = -sums
      sums = sign(exp(log(abs(sums)) + (work%path%log_unit - merge(value, 0.0_dp, logarithm))), sums)
      by_df(j) = sums(1)
      by_nc(j) = sums(2)
    end do
  end subroutine differentiate_light_terms

  ! For df and for nc, in the path's unit.
  pure function node_sums(path, w, of_density) result(sums)
    type(contour), intent(in) :: path
    real(dp), intent(in) :: w
    logical, intent(in) :: of_density
    real(dp) :: sums(2)
    complex(dp) :: weight, z, f, log_f
    integer :: k, power

    sums = 0
    do k = 1, path%n
      z = (2*w*path%s0)*(1 + path%zeta(k))
      f = (path%y_top + 2*path%s0*(path%top - w)) - (2*w*path%s0)*path%zeta(k)  ! 1 - z, without cancellation
      log_f = log(f)
      if (abs(z) < 0.01_dp) log_f = -sum([(z**power/power, power=8, 1, -1)])
      weight = path%weight(k)*merge(cmplx(path%s0, kind=dp), 1/(1 + path%zeta(k)), of_density)
      sums = sums + aimag(weight*[-f*log_f, z])/2
    end do
  end function node_sums

end module light_terms
