! The one place that decides whether a part of a form may be dropped, and the record of what was.
!
! A step of the reduction hands over each part that is small enough to be round-off: a direction of cov, a weight, a
! slope, a constant. Being small proves nothing, because the rest of the problem may magnify it. So the parts are judged
! by what they do to the form, beside the standard deviation of the form that is left without them.
module zero_rule
  use engine_base, only: dp, eps
  use round_off, only: own_rounding, zero_share, projector_share
  implicit none
  private
  public :: limits_for, doubt_of, harmless_share, judge, record, settle

  ! Why a part is in doubt.
  integer, parameter, public :: sure = 0     ! it is not
  integer, parameter, public :: small = 1    ! it is near round-off, but more than that explains
  integer, parameter, public :: rounded = 2  ! the caller's own rounding explains it
  integer, parameter, public :: noise = 3    ! our round-off explains it, so not even its sign is known
  integer, parameter, public :: mended = 4   ! it keeps cov from being a covariance

  ! What becomes of it, from the boldest verdict to the most cautious. A counted part is dropped, and adds to the error.
  integer, parameter, public :: exact_zero = 0, counted = 1, kept = 2

  type, public :: part
    real(dp) :: mean = 0    ! what it adds to the form's mean
    real(dp) :: slope = 0   ! the root of what it adds to the variance
    real(dp) :: unseen = 0  ! how much more of a mean round-off may hide
    integer :: doubt = sure
  end type part

  ! The shares of its scale up to which an eigenvalue is in each kind of doubt. A negative share admits none.
  type, public :: limits
    integer :: variables
    real(dp) :: precision = eps  ! of the caller's matrix
    integer :: roughly_known = small  ! up to this kind of doubt, the method gives a part a digit or two
    real(dp) :: noise = -1, rounded = -1, small = 0
  end type limits

  ! What the dropped parts have cost. completed_squares.f90 says how the first two act on a tail.
  type, public :: ledger
    real(dp) :: loc_error = 0, variance_error = 0
    real(dp) :: zeros_effect = 0  ! how far the exact zeros would have moved the form. It never causes a warning.
  end type ledger

  ! In standard deviations. A round-off that is magnified past this may hide a real part, even if it came out as 0.
  real(dp), parameter :: most_unseen = 1.0e-7_dp

contains

  ! mixed says that the eigenvalues share one scale, the largest.
  pure type(limits) function limits_for(variables, precision, mixed, projector) result(found)
    integer, intent(in) :: variables
    real(dp), intent(in) :: precision
    logical, intent(in) :: mixed, projector

    found = limits(variables, precision, small=zero_share(variables))
    found%noise = min(3*own_rounding(variables), found%small)
    if (precision > eps) found%rounded = precision*merge(1.0_dp, sqrt(real(variables, dp)), mixed)
    if (projector) found%rounded = max(found%rounded, projector_share(variables, eps))
  end function limits_for

  elemental integer function doubt_of(value, scale, within)
    real(dp), intent(in) :: value, scale
    type(limits), intent(in) :: within

    doubt_of = sure
    if (abs(value) <= within%small*scale) doubt_of = small
    if (abs(value) <= within%rounded*scale) doubt_of = rounded
    if (abs(value) <= within%noise*scale) doubt_of = noise
  end function doubt_of

  ! The share of the standard deviation up to which all the parts in one kind of doubt are harmless together.
  pure real(dp) function harmless_share(doubt, within)
    integer, intent(in) :: doubt
    type(limits), intent(in) :: within

    if (doubt == mended) then  ! what rounding cov to six digits can do
      harmless_share = 1.0e-5_dp*within%variables
    else if (doubt <= within%roughly_known) then  ! keeping it soon pays
      harmless_share = max(1.0e-12_dp, 4*zero_share(within%variables), 16*within%precision)
    else
      harmless_share = max(1.0e-9_dp, 16*within%precision)
    end if
  end function harmless_share

  ! sd comes in as that of the form without the doubtful parts, and goes out with those that are kept.
  pure subroutine judge(parts, within, sd, verdicts)
    type(part), intent(in) :: parts(:)
    type(limits), intent(in) :: within
    real(dp), intent(inout) :: sd
    integer, intent(out) :: verdicts(:)
    type(part) :: whole
    logical :: members(size(parts))
    integer :: doubt

    verdicts = kept
    do doubt = small, mended
      members = parts%doubt == doubt
      if (.not. any(members)) cycle
      whole = together(parts, members)
      if (sd == 0 .and. doubt == noise) then  ! nothing is left to judge it by
        where (members) verdicts = counted
      else if (whole%mean + as_shift(whole%slope, sd) <= harmless_share(doubt, within)*sd &
               .and. whole%unseen <= most_unseen*sd) then
        where (members) verdicts = merge(counted, exact_zero, doubt == small)
      else
        sd = hypot(sd, hypot(sqrt(2.0_dp)*norm2(merge(parts%mean, 0.0_dp, members)), whole%slope))
      end if
    end do
  end subroutine judge

  pure subroutine record(parts, verdicts, sd, books)
    type(part), intent(in) :: parts(:)
    integer, intent(in) :: verdicts(:)
    real(dp), intent(in) :: sd
    type(ledger), intent(inout) :: books
    type(part) :: zeros
    logical :: of_unknown_sign(size(parts))  ! such a part blurs the end of the support, even if it is kept

    of_unknown_sign = parts%doubt /= sure .and. abs(parts%mean) <= 3*parts%unseen
    books%loc_error = books%loc_error + sum(abs(parts%mean) + parts%unseen, mask=verdicts == counted) &
                      + sum(parts%unseen, mask=verdicts == kept .and. of_unknown_sign)
    books%variance_error = books%variance_error + sum(parts%slope**2, mask=verdicts == counted)
    zeros = together(parts, verdicts == exact_zero .and. parts%doubt /= mended)  ! a mended cov counts as the input
    books%zeros_effect = books%zeros_effect + zeros%mean + zeros%unseen + 10*as_shift(zeros%slope, sd)
  end subroutine record

  ! Judges and records one part. One that cannot be kept is counted instead.
  pure subroutine settle(one, can_keep, within, sd, books, dropped)
    type(part), intent(in) :: one
    logical, intent(in) :: can_keep
    type(limits), intent(in) :: within
    real(dp), intent(in) :: sd
    type(ledger), intent(inout) :: books
    logical, intent(out) :: dropped
    real(dp) :: sd_with_it
    integer :: verdict(1)

    sd_with_it = sd
    call judge([one], within, sd_with_it, verdict)
    if (.not. can_keep) verdict = min(verdict, counted)
    call record([one], verdict, sd, books)
    dropped = verdict(1) /= kept
  end subroutine settle

  ! Means of opposite signs cancel in the body of the distribution but not at the end of its support, so both their sum
  ! and their length count.
  pure type(part) function together(parts, members)
    type(part), intent(in) :: parts(:)
    logical, intent(in) :: members(:)

    together%mean = abs(sum(parts%mean, mask=members)) + norm2(merge(parts%mean, 0.0_dp, members))
    together%slope = norm2(merge(parts%slope, 0.0_dp, members))
    together%unseen = norm2(merge(parts%unseen, 0.0_dp, members))
  end function together

  ! The shift of the mean that moves a tail as far as a variance of slope**2 does.
  pure real(dp) function as_shift(slope, sd)
    real(dp), intent(in) :: slope, sd

    as_shift = slope*(slope/max(sd, tiny(sd)))
  end function as_shift

end module zero_rule
