! The step that completes the square in each direction. It gives the engine's terms, and the errors that they carry.
!
! At a saddle point s, with u = 2 w s/(1 - 2 w s), round-off in the reduction moves the logarithm of a tail by about
!   sum [weight_error abs(u) + nc_error u**2 + centre_error abs(2 w s) u**2] + loc_error abs(s) + variance_error s**2.
! That is the first-order change of the cumulant generating function. docs/method.md derives it.
module completed_squares
  use deflation_rule, only: try_to_deflate, contribution, deflation_tolerances, error_budget, round_off
  use diagonalisation, only: direction
  use engine_base, only: dp, qp, eps
  use form_deflation, only: form_sd
  use tolerances, only: typical_round_off, round_off_tolerance, limit_of_zeros, max_normal_score, max_dropped_chi2
  implicit none
  private
  public :: complete_squares, error_at, reach_at

  ! One term, weight chi2(1, nc), and its coefficients in the formula above.
  type, public :: term
    real(dp) :: weight = 0, nc = 0
    real(dp) :: weight_error = 0, nc_error = 0
    real(dp) :: centre_error = 0  ! of a term whose centre is so far away that it is nearly linear
  end type term

  ! The rest of a reduced form: sigma Z + loc + loc_low.
  type, public :: remainder
    integer :: terms = 0
    real(dp) :: sigma = 0, loc = 0, loc_low = 0
    type(error_budget) :: budget
    real(dp) :: zeros_limit = 0  ! the most that budget%zeros_effect adds to a tail's error
  end type remainder

  ! The sum of the constants that completing the squares leaves over. It becomes loc.
  type :: constant_sum
    real(dp) :: near = 0, size = 0, error = 0  ! The error counts only if loc is not deflated.
    logical :: any_far = .false.
    real(qp) :: far = 0                        ! The exact sum of weight*nc over the terms with far centres.
  end type constant_sum

contains

  ! The terms come with the largest weight first. found%budget holds on entry what the earlier steps deflated.
  pure subroutine complete_squares(d, constant, constant_size, tol, terms, found)
    type(direction), intent(in) :: d(:)
    real(dp), intent(in) :: constant, constant_size
    type(deflation_tolerances), intent(in) :: tol
    type(term), intent(inout) :: terms(:)
    type(remainder), intent(inout) :: found
    type(constant_sum) :: left_over
    real(dp) :: rounding
    integer :: order(size(d)), k

    rounding = typical_round_off(tol%variables)
    left_over = constant_sum(near=constant, error=eps*constant_size)
    call sort_descending(d, order)
    do k = 1, size(d)
      associate (next => d(order(k)))
        ! Past these bounds the square is below the round-off of the linear term, or nc would overflow.
        if (abs(next%weight) > eps/64*abs(next%linear) .and. abs(next%shift) < 1.0e100_dp) then
          found%terms = found%terms + 1
          call add_square(next, rounding, terms(found%terms), left_over, found%budget)
        else if (next%weight /= 0 .or. next%linear /= 0) then
          call add_linear(next, rounding, left_over, found)
        end if
      end associate
    end do
    call set_loc(d, left_over, constant_size, tol, found)
    associate (effect => found%budget%zeros_effect)
      if (effect > 0) found%zeros_limit = limit_of_zeros(effect/max(form_sd(d), effect))
    end associate
  end subroutine complete_squares

  ! w y**2 + linear y is w (y + centre)**2 - w centre**2.
  pure subroutine add_square(d, rounding, t, left_over, budget)
    type(direction), intent(in) :: d
    real(dp), intent(in) :: rounding
    type(term), intent(out) :: t
    type(constant_sum), intent(inout) :: left_over
    type(error_budget), intent(inout) :: budget
    real(dp) :: centre, root_nc, weight_error, linear_error, half_relative_error, centre_error, constant

    centre = d%linear/(2*d%weight)
    root_nc = abs(d%shift + centre)
    weight_error = rounding*d%scale
    linear_error = rounding*d%linear_size
    half_relative_error = weight_error/(2*abs(d%weight))
    centre_error = linear_error/(2*abs(d%weight))

    t%weight = d%weight
    t%nc = root_nc**2
    t%weight_error = half_relative_error + d%variance_error/2 + d%shift_error*(root_nc + d%shift_error)
    t%nc_error = d%variance_error/2*t%nc
    if (abs(centre) > 8*(1 + abs(d%shift))) then
      ! The centre is far away, so loc must cancel w nc to the last bit of the rounded nc.
      left_over%any_far = .true.
      left_over%far = left_over%far + real(d%weight, qp)*t%nc
      constant = (d%weight*d%shift + d%linear)*d%shift
      t%nc_error = t%nc_error + centre_error*root_nc
      t%centre_error = 2*half_relative_error*t%nc
      budget%loc_error = budget%loc_error + 2*weight_error*d%shift**2 + linear_error*abs(d%shift)
    else
      constant = -d%weight*centre**2
      t%weight_error = t%weight_error + half_relative_error*t%nc + centre_error*(root_nc + centre_error)
      t%nc_error = t%nc_error + half_relative_error*t%nc
      left_over%error = left_over%error + (2*weight_error*abs(centre) + linear_error)*abs(centre)
    end if
    left_over%near = left_over%near + constant
    left_over%size = left_over%size + abs(constant)
  end subroutine add_square

  ! A direction in which the form is only linear joins the normal term.
  pure subroutine add_linear(d, rounding, left_over, found)
    type(direction), intent(in) :: d
    real(dp), intent(in) :: rounding
    type(constant_sum), intent(inout) :: left_over
    type(remainder), intent(inout) :: found
    real(dp) :: slope, slope_error, lost_weight, at_mean

    slope = d%linear + 2*d%weight*d%shift
    slope_error = rounding*(d%linear_size + abs(slope))
    lost_weight = merge(rounding*d%scale, 0.0_dp, d%weight /= 0)
    at_mean = (d%weight*d%shift + d%linear)*d%shift
    found%sigma = hypot(found%sigma, slope)
    left_over%near = left_over%near + at_mean
    left_over%size = left_over%size + abs(at_mean)
    associate (budget => found%budget)
      budget%loc_error = budget%loc_error + slope_error*abs(d%shift) + d%shift_error*abs(slope) &
                        + lost_weight + 2*(lost_weight*d%shift)*d%shift
      budget%variance_error = budget%variance_error + (slope_error + d%variance_error*abs(slope))*abs(slope) &
                             + (2*max_normal_score*lost_weight)*abs(d%linear)
    end associate
  end subroutine add_linear

  ! A loc within the round-off of its sum may be the 0 of a completed square, whose support starts exactly there.
  pure subroutine set_loc(d, left_over, constant_size, tol, found)
    type(direction), intent(in) :: d(:)
    type(constant_sum), intent(in) :: left_over
    real(dp), intent(in) :: constant_size
    type(deflation_tolerances), intent(in) :: tol
    type(remainder), intent(inout) :: found
    logical :: dropped

    found%loc = left_over%near
    if (left_over%any_far) then
      found%loc = real(left_over%near - left_over%far, dp)
      found%loc_low = real((left_over%near - left_over%far) - found%loc, dp)
    end if
    dropped = found%loc == 0
    if (.not. dropped .and. abs(found%loc) <= round_off_tolerance(tol%variables)*(constant_size &
                                                                                  + 2*left_over%size)) then
      call try_to_deflate(contribution(found%loc, uncertainty=abs(found%loc), cause=round_off), .true., tol, &
                          form_sd(d), found%budget, dropped)
    end if
    if (dropped) then
      found%loc = 0
      found%loc_low = 0
    else
      found%budget%loc_error = found%budget%loc_error + left_over%error &
                               + typical_round_off(tol%variables)*left_over%size
      if (left_over%size > 0) found%budget%loc_error = found%budget%loc_error + eps*abs(left_over%near)
    end if
  end subroutine set_loc

  ! It sorts by insertion from the end, because LAPACK's eigenvalues ascend.
  pure subroutine sort_descending(d, order)
    type(direction), intent(in) :: d(:)
    integer, intent(out) :: order(:)
    integer :: j, k, next

    do j = 1, size(d)
      next = size(d) + 1 - j
      do k = j, 2, -1
        if (d(order(k - 1))%weight > d(next)%weight) exit
        order(k) = order(k - 1)
      end do
      order(k) = next
    end do
  end subroutine sort_descending

  ! The error at a saddle point, by the formula above. An array of one value stands for every term.
  pure real(dp) function error_at(s, w, weight_error, nc_error, centre_error, loc_error, variance_error)
    real(dp), intent(in) :: s, w(:), weight_error(:), nc_error(:), centre_error(:), loc_error, variance_error
    real(dp) :: z, u
    integer :: j

    error_at = (loc_error + variance_error*abs(s))*abs(s)
    do j = 1, size(w)
      z = min(max(2*w(j)*s, -huge(s)), 1 - eps)
      u = abs(z/(1 - z))
      error_at = error_at + u*(weight_error(min(j, size(weight_error))) &
                               + u*(nc_error(min(j, size(nc_error))) + centre_error(min(j, size(centre_error)))*abs(z)))
    end do
    if (.not. error_at < huge(s)) error_at = huge(s)
  end function error_at

  ! The distance by which the errors may move the form, near the point whose saddle point is s. Outside the support s is
  ! 0.
  pure real(dp) function reach_at(s, w, weight_error, nc_error, centre_error, loc_error, variance_error)
    real(dp), intent(in) :: s, w(:), weight_error(:), nc_error(:), centre_error(:), loc_error, variance_error

    reach_at = max_dropped_chi2*(loc_error + sqrt(variance_error))
    if (s /= 0) reach_at = reach_at + error_at(s, w, weight_error, nc_error, centre_error, 0.0_dp, 0.0_dp)/abs(s)
  end function reach_at

end module completed_squares
