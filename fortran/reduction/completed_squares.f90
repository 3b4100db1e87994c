! From sum(w y**2 + linear y) + constant, with y ~ N(shift, I), to the engine's terms and the error that they carry.
!
! At a saddle point s, with u = 2 w s/(1 - 2 w s), round-off in the reduction moves the logarithm of a tail by about
!   sum [first abs(u) + second u**2 + third abs(2 w s) u**2] + loc_error abs(s) + variance_error s**2.
! That is the first-order change of the cumulant generating function. docs/method.md derives it.
module completed_squares
  use engine_base, only: dp, qp, eps
  use round_off, only: zero_share, projector_share
  implicit none
  private
  public :: complete_squares, error_at

  ! One eigenvector's part of the quadratic.
  type, public :: direction
    real(dp) :: w, shift, linear
    real(dp) :: scale, linear_size  ! against which round-off in w and in linear is judged
    real(dp) :: shift_error
    real(dp) :: variance_error      ! of y
  end type direction

  ! How the eigenvalues were found, and so which of them count as zero.
  type, public :: origin_of_values
    integer :: variables
    real(dp) :: precision = eps     ! of the caller's matrix
    logical :: mixed = .false.      ! the method shared every error among all directions
    logical :: keep_small = .false. ! none counts as zero unless it is 0
    logical :: projector = .false.  ! the caller's matrix is one
    logical :: doubt_zeros = .false.  ! the method cannot resolve the matrix's grading
  end type origin_of_values

  type, public :: reduced_constants
    integer :: terms = 0
    real(dp) :: sigma = 0, loc = 0, loc_low = 0, loc_error = 0, variance_error = 0
  end type reduced_constants

  real(dp), parameter :: deepest_score = 40  ! no probability that a double holds is more standard deviations out

contains

  ! The terms come with the largest weight first, and are followed by zeros.
  pure subroutine complete_squares(d, constant, constant_size, how, weights, nc, first, second, third, found)
    type(direction), intent(inout) :: d(:)
    real(dp), intent(in) :: constant, constant_size
    type(origin_of_values), intent(in) :: how
    real(dp), dimension(:), intent(out) :: weights, nc, first, second, third
    type(reduced_constants), intent(out) :: found
    real(dp) :: centres(size(d)), rounding, zero, parts, parts_size, part, near_loc_error, centre, null_shift, leak
    real(qp) :: far_sum
    logical :: curved(size(d)), any_far
    integer :: order(size(d)), j, k

    if (how%mixed) call share_errors(d)
    rounding = eps*(3 + 0.5_dp*sqrt(real(how%variables, dp)))
    zero = max(zero_share(how%variables), how%precision*merge(1.0_dp, sqrt(real(how%variables, dp)), how%mixed))
    if (how%projector) zero = max(zero, projector_share(how%variables, eps))
    null_shift = 0
    leak = 0
    do j = 1, size(d)
      if (abs(d(j)%w) <= merge(0.0_dp, zero, how%keep_small)*d(j)%scale) then
        call add_weight_error(d(j), dropped_error(d(j), rounding, how), found)
        null_shift = max(null_shift, sqrt(d(j)%scale)*abs(d(j)%shift))
        d(j)%w = 0
      end if
      ! Past these bounds the square is lost beside the slope, or nc would overflow.
      curved(j) = abs(d(j)%w) > eps/64*abs(d(j)%linear) .and. abs(d(j)%shift) < 1.0e100_dp
      centres(j) = 0
      if (curved(j) .and. d(j)%linear /= 0) centres(j) = d(j)%linear/(2*d(j)%w)
      if (centres(j) /= 0) leak = max(leak, sqrt(d(j)%scale)*abs(centres(j)))
    end do

    weights = 0
    nc = 0
    first = 0
    second = 0
    third = 0
    parts = constant
    parts_size = 0
    near_loc_error = eps*constant_size
    any_far = .false.
    call sort_descending(d, order)
    do k = 1, size(d)
      j = order(k)
      if (.not. curved(j)) then
        call add_straight(d(j), leak, how, rounding, found, part)
      else
        found%terms = found%terms + 1
        associate (t => found%terms, w => d(j)%w, shift => d(j)%shift, root_nc => abs(d(j)%shift + centres(j)), &
                   w_error => rounding*d(j)%scale, &
                   linear_error => rounding*(d(j)%linear_size + 2*sqrt(d(j)%scale)*null_shift))
          centre = centres(j)
          weights(t) = w
          nc(t) = root_nc**2
          first(t) = w_error/(2*abs(w)) + d(j)%variance_error/2 + d(j)%shift_error*(root_nc + d(j)%shift_error)
          second(t) = d(j)%variance_error/2*nc(t)
          if (abs(centre) > 8*(1 + abs(shift))) then
            ! The centre is far away, so loc must cancel w nc to the last bit of the rounded nc.
            if (.not. any_far) far_sum = 0
            any_far = .true.
            far_sum = far_sum + real(w, qp)*nc(t)
            part = (w*shift + d(j)%linear)*shift
            second(t) = second(t) + linear_error/(2*abs(w))*root_nc
            third(t) = w_error/abs(w)*nc(t)
            found%loc_error = found%loc_error + 2*w_error*shift**2 + linear_error*abs(shift)
          else
            part = -w*centre**2
            first(t) = first(t) + w_error/(2*abs(w))*nc(t) &
                       + linear_error/(2*abs(w))*(root_nc + linear_error/(2*abs(w)))
            second(t) = second(t) + w_error/(2*abs(w))*nc(t)
            if (centre /= 0) near_loc_error = near_loc_error + (2*w_error*abs(centre) + linear_error)*abs(centre)
          end if
        end associate
      end if
      parts = parts + part
      parts_size = parts_size + abs(part)
    end do

    found%loc = parts
    if (any_far) then
      found%loc = real(parts - far_sum, dp)
      found%loc_low = real((parts - far_sum) - found%loc, dp)
    end if
    if (abs(found%loc) <= zero_share(how%variables)*(constant_size + 2*parts_size)) then  ! a completed square
      found%loc = 0
      found%loc_low = 0
    else
      found%loc_error = found%loc_error + near_loc_error + rounding*parts_size
      if (parts_size > 0) found%loc_error = found%loc_error + eps*abs(parts)
    end if
  end subroutine complete_squares

  ! After a method that mixes the directions, each has the largest error of any. An error in the correlations still
  ! cannot move a large weight by more than it moves the matrix.
  pure subroutine share_errors(d)
    type(direction), intent(inout) :: d(:)
    real(dp) :: ratio, worst
    logical :: definite
    integer :: j

    d%scale = max(maxval(d%scale), maxval(abs(d%w)))
    d%linear_size = max(maxval(d%linear_size), maxval(abs(d%linear)))
    d%shift_error = max(maxval(d%shift_error), eps*maxval(abs(d%shift)))
    worst = maxval(d%variance_error)
    definite = all(d%w >= -sqrt(eps)*d%scale) .or. all(d%w <= sqrt(eps)*d%scale)
    do j = 1, size(d)
      ratio = d(j)%scale/max(abs(d(j)%w), eps*d(j)%scale, tiny(eps))
      d(j)%variance_error = min(worst, 4*eps*merge(ratio, ratio**2, definite))
    end do
  end subroutine share_errors

  ! An eigenvalue that counts as zero is taken to be exactly 0 while our own round-off explains it, and always in a
  ! projector or a float32 matrix. Above that it may be real. So may any, if the method cannot resolve the grading.
  pure real(dp) function dropped_error(d, rounding, how)
    type(direction), intent(in) :: d
    real(dp), intent(in) :: rounding
    type(origin_of_values), intent(in) :: how

    dropped_error = 0
    if (how%doubt_zeros) then
      dropped_error = abs(d%w) + rounding*d%scale
    else if (abs(d%w) > 3*rounding*d%scale .and. .not. how%projector .and. how%precision <= eps) then
      dropped_error = abs(d%w) + rounding*d%scale
    end if
  end function dropped_error

  ! The error from a weight that is not kept as a term.
  pure subroutine add_weight_error(d, w_error, found)
    type(direction), intent(in) :: d
    real(dp), intent(in) :: w_error
    type(reduced_constants), intent(inout) :: found

    if (w_error == 0) return
    found%loc_error = found%loc_error + w_error + 2*(w_error*d%shift)*d%shift
    found%variance_error = found%variance_error + (2*deepest_score*w_error)*abs(d%linear)
  end subroutine add_weight_error

  ! A direction in which the form is only linear joins the normal term. part is its value at the mean.
  pure subroutine add_straight(d, leak, how, rounding, found, part)
    type(direction), intent(in) :: d
    real(dp), intent(in) :: leak, rounding
    type(origin_of_values), intent(in) :: how
    type(reduced_constants), intent(inout) :: found
    real(dp), intent(out) :: part
    real(dp) :: leaked, slope, slope_error

    ! Round-off in the eigenvectors leaks some of the curved directions' linear part into this one.
    leaked = min(2*sqrt(d%scale)*leak, 1.0e-8_dp/zero_share(how%variables)*d%linear_size)
    part = 0
    if (d%w == 0 .and. abs(d%linear) <= zero_share(how%variables)*(d%linear_size + leaked)) return
    slope = d%linear + 2*d%w*d%shift
    slope_error = rounding*(d%linear_size + abs(slope))
    part = (d%w*d%shift + d%linear)*d%shift
    found%sigma = hypot(found%sigma, slope)
    found%loc_error = found%loc_error + slope_error*abs(d%shift) + d%shift_error*abs(slope)
    found%variance_error = found%variance_error + (slope_error + d%variance_error*abs(slope))*abs(slope)
    if (d%w /= 0) call add_weight_error(d, rounding*d%scale, found)
  end subroutine add_straight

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
  pure real(dp) function error_at(s, w, first, second, third, loc_error, variance_error)
    real(dp), intent(in) :: s, w(:), first(:), second(:), third(:), loc_error, variance_error
    real(dp) :: z, u
    integer :: j

    error_at = (loc_error + variance_error*abs(s))*abs(s)
    do j = 1, size(w)
      z = min(max(2*w(j)*s, -huge(s)), 1 - eps)
      u = abs(z/(1 - z))
      error_at = error_at + u*(first(min(j, size(first))) &
                               + u*(second(min(j, size(second))) + third(min(j, size(third)))*abs(z)))
    end do
  end function error_at

end module completed_squares
