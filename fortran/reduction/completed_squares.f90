! The last step: from independent directions to the engine's terms, and the error that they carry.
!
! At a saddle point s, with u = 2 w s/(1 - 2 w s), round-off in the reduction moves the logarithm of a tail by about
!   sum [weight_error abs(u) + nc_error u**2 + centre_error abs(2 w s) u**2] + loc_error abs(s) + variance_error s**2.
! That is the first-order change of the cumulant generating function. docs/method.md derives it.
module completed_squares
  use diagonalisation, only: direction
  use engine_base, only: dp, qp, eps
  use round_off, only: own_rounding, zero_share
  use zero_directions, only: form_sd, deepest_score
  use zero_rule, only: part, limits, ledger, settle, noise
  implicit none
  private
  public :: complete_squares, error_at, reach_at

  ! weight chi2(1, nc).
  type, public :: term
    real(dp) :: weight = 0, nc = 0
    real(dp) :: weight_error = 0, nc_error = 0
    real(dp) :: centre_error = 0  ! of a term whose centre is so far away that it is nearly linear
  end type term

  ! The rest of a reduced form: sigma Z + loc + loc_low.
  type, public :: remainder
    integer :: terms = 0
    real(dp) :: sigma = 0, loc = 0, loc_low = 0
    type(ledger) :: books
    real(dp) :: zeros_limit = 0  ! the most that books%zeros_effect adds to a tail's error
  end type remainder

  ! What the squares leave over, on its way to loc.
  type :: constant_sum
    real(dp) :: near = 0, size = 0, error = 0  ! the error counts only if loc is not dropped
    logical :: any_far = .false.
    real(qp) :: far = 0                        ! the w nc of far centres, exactly
  end type constant_sum

contains

  ! The terms come with the largest weight first. found%books comes in with what the earlier steps dropped.
  pure subroutine complete_squares(d, constant, constant_size, within, terms, found)
    type(direction), intent(in) :: d(:)
    real(dp), intent(in) :: constant, constant_size
    type(limits), intent(in) :: within
    type(term), intent(inout) :: terms(:)
    type(remainder), intent(inout) :: found
    type(constant_sum) :: left_over
    real(dp) :: rounding
    integer :: order(size(d)), k

    rounding = own_rounding(within%variables)
    left_over = constant_sum(near=constant, error=eps*constant_size)
    call sort_descending(d, order)
    do k = 1, size(d)
      associate (next => d(order(k)))
        ! Past these bounds the square is lost beside the slope, or nc would overflow.
        if (abs(next%w) > eps/64*abs(next%linear) .and. abs(next%shift) < 1.0e100_dp) then
          found%terms = found%terms + 1
          call add_curved(next, rounding, terms(found%terms), left_over, found%books)
        else if (next%w /= 0 .or. next%linear /= 0) then
          call add_straight(next, rounding, left_over, found)
        end if
      end associate
    end do
    call set_loc(d, left_over, constant_size, within, found)
    associate (effect => found%books%zeros_effect)
      if (effect > 0) found%zeros_limit = limit_of_zeros(effect/max(form_sd(d), effect))
    end associate
  end subroutine complete_squares

  ! Towards the end of the support, a tail feels the exact zeros without bound, and they must stand as exact. So their
  ! error is followed only to a thousand times that in the body, and farther if they are more than plain round-off.
  pure real(dp) function limit_of_zeros(in_the_body)
    real(dp), intent(in) :: in_the_body

    limit_of_zeros = min(1000*in_the_body*max(1.0_dp, in_the_body/(64*eps)), 0.01_dp)
  end function limit_of_zeros

  ! w y**2 + linear y is w (y + centre)**2 - w centre**2.
  pure subroutine add_curved(d, rounding, t, left_over, books)
    type(direction), intent(in) :: d
    real(dp), intent(in) :: rounding
    type(term), intent(out) :: t
    type(constant_sum), intent(inout) :: left_over
    type(ledger), intent(inout) :: books
    real(dp) :: centre, root_nc, w_error, linear_error, w_share, centre_error, constant

    centre = d%linear/(2*d%w)
    root_nc = abs(d%shift + centre)
    w_error = rounding*d%scale
    linear_error = rounding*d%linear_size
    w_share = w_error/(2*abs(d%w))
    centre_error = linear_error/(2*abs(d%w))

    t%weight = d%w
    t%nc = root_nc**2
    t%weight_error = w_share + d%variance_error/2 + d%shift_error*(root_nc + d%shift_error)
    t%nc_error = d%variance_error/2*t%nc
    if (abs(centre) > 8*(1 + abs(d%shift))) then
      ! The centre is far away, so loc must cancel w nc to the last bit of the rounded nc.
      left_over%any_far = .true.
      left_over%far = left_over%far + real(d%w, qp)*t%nc
      constant = (d%w*d%shift + d%linear)*d%shift
      t%nc_error = t%nc_error + centre_error*root_nc
      t%centre_error = 2*w_share*t%nc
      books%loc_error = books%loc_error + 2*w_error*d%shift**2 + linear_error*abs(d%shift)
    else
      constant = -d%w*centre**2
      t%weight_error = t%weight_error + w_share*t%nc + centre_error*(root_nc + centre_error)
      t%nc_error = t%nc_error + w_share*t%nc
      left_over%error = left_over%error + (2*w_error*abs(centre) + linear_error)*abs(centre)
    end if
    left_over%near = left_over%near + constant
    left_over%size = left_over%size + abs(constant)
  end subroutine add_curved

  ! A direction in which the form is only linear joins the normal term.
  pure subroutine add_straight(d, rounding, left_over, found)
    type(direction), intent(in) :: d
    real(dp), intent(in) :: rounding
    type(constant_sum), intent(inout) :: left_over
    type(remainder), intent(inout) :: found
    real(dp) :: slope, slope_error, lost_weight, at_mean

    slope = d%linear + 2*d%w*d%shift
    slope_error = rounding*(d%linear_size + abs(slope))
    lost_weight = merge(rounding*d%scale, 0.0_dp, d%w /= 0)
    at_mean = (d%w*d%shift + d%linear)*d%shift
    found%sigma = hypot(found%sigma, slope)
    left_over%near = left_over%near + at_mean
    left_over%size = left_over%size + abs(at_mean)
    associate (books => found%books)
      books%loc_error = books%loc_error + slope_error*abs(d%shift) + d%shift_error*abs(slope) &
                        + lost_weight + 2*(lost_weight*d%shift)*d%shift
      books%variance_error = books%variance_error + (slope_error + d%variance_error*abs(slope))*abs(slope) &
                             + (2*deepest_score*lost_weight)*abs(d%linear)
    end associate
  end subroutine add_straight

  ! A loc within the round-off of its sum may be the 0 of a completed square, whose support starts exactly there.
  pure subroutine set_loc(d, left_over, constant_size, within, found)
    type(direction), intent(in) :: d(:)
    type(constant_sum), intent(in) :: left_over
    real(dp), intent(in) :: constant_size
    type(limits), intent(in) :: within
    type(remainder), intent(inout) :: found
    logical :: dropped

    found%loc = left_over%near
    if (left_over%any_far) then
      found%loc = real(left_over%near - left_over%far, dp)
      found%loc_low = real((left_over%near - left_over%far) - found%loc, dp)
    end if
    dropped = found%loc == 0
    if (.not. dropped .and. abs(found%loc) <= zero_share(within%variables)*(constant_size + 2*left_over%size)) then
      call settle(part(found%loc, unseen=abs(found%loc), doubt=noise), .true., within, form_sd(d), found%books, dropped)
    end if
    if (dropped) then
      found%loc = 0
      found%loc_low = 0
    else
      found%books%loc_error = found%books%loc_error + left_over%error + own_rounding(within%variables)*left_over%size
      if (left_over%size > 0) found%books%loc_error = found%books%loc_error + eps*abs(left_over%near)
    end if
  end subroutine set_loc

  ! By insertion from the end, because LAPACK's eigenvalues ascend.
  pure subroutine sort_descending(d, order)
    type(direction), intent(in) :: d(:)
    integer, intent(out) :: order(:)
    integer :: j, k, next

    do j = 1, size(d)
      next = size(d) + 1 - j
      do k = j, 2, -1
        if (d(order(k - 1))%w > d(next)%w) exit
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

  ! How far the errors may move the form, near the point whose saddle point is s. Outside the support s is 0.
  pure real(dp) function reach_at(s, w, weight_error, nc_error, centre_error, loc_error, variance_error)
    real(dp), intent(in) :: s, w(:), weight_error(:), nc_error(:), centre_error(:), loc_error, variance_error
    real(dp), parameter :: dropped_reach = 40  ! of a dropped term, in multiples of its weight

    reach_at = dropped_reach*(loc_error + sqrt(variance_error))
    if (s /= 0) reach_at = reach_at + error_at(s, w, weight_error, nc_error, centre_error, 0.0_dp, 0.0_dp)/abs(s)
  end function reach_at

end module completed_squares
