! Deflation: the one rule that decides whether a negligible part of a form is set to 0, and the error budget for it.
!
! A step of the reduction offers each quantity that is small enough to be round-off: an eigenvalue of cov, a weight, a
! linear coefficient or a constant. Being small proves nothing, because the rest of the problem may magnify it. So the
! rule compares what these candidates contribute to the form with the standard deviation of the form without them.
module deflation_rule
  use engine_base, only: dp, eps
  use tolerances, only: round_off_tolerance, eigenvalue_noise, projector_tolerance, clipping_tolerance, &
                        effect_tolerance, strict_effect_tolerance, max_uncertainty
  implicit none
  private
  public :: tolerances_for, cause_of, decide_deflation, add_to_budget, try_to_deflate

  ! The cause for which a quantity is a candidate for deflation.
  integer, parameter, public :: significant = 0     ! It is no candidate.
  integer, parameter, public :: near_round_off = 1  ! It is tiny, but larger than round-off explains.
  integer, parameter, public :: input_rounding = 2  ! The rounding of the caller's entries explains it.
  integer, parameter, public :: round_off = 3       ! Our own round-off explains it, so not even its sign is known.
  integer, parameter, public :: clipped = 4         ! It is a negative eigenvalue of cov.

  ! The verdicts, from the boldest to the most cautious. A counted candidate is dropped, and adds to the error.
  integer, parameter, public :: exact_zero = 0, counted = 1, kept = 2

  ! What one quantity contributes to a form.
  type, public :: contribution
    real(dp) :: mean = 0         ! It adds this to the form's mean,
    real(dp) :: slope = 0        ! and the square of this to its variance.
    real(dp) :: uncertainty = 0  ! Round-off may hide this much more in the mean.
    integer :: cause = significant
  end type contribution

  type, public :: deflation_tolerances
    integer :: variables
    real(dp) :: precision = eps  ! of the caller's matrix
    ! Candidates with a cause up to this one are known to a digit or two, and get the strict tolerance on their effect.
    integer :: roughly_known = near_round_off
    ! The relative tolerance on an eigenvalue for each cause. A negative tolerance admits no eigenvalue.
    real(dp) :: round_off = -1, input_rounding = -1, near_round_off = 0
  end type deflation_tolerances

  ! The errors that deflation has caused. completed_squares.f90 says how the first two act on a tail.
  type, public :: error_budget
    real(dp) :: loc_error = 0, variance_error = 0
    real(dp) :: zeros_effect = 0  ! The exact zeros would have moved the form this far. That never causes a warning.
  end type error_budget

contains

  ! one_scale says that the method gave every eigenvalue the error of the largest.
  pure type(deflation_tolerances) function tolerances_for(variables, precision, one_scale, projector) result(tol)
    integer, intent(in) :: variables
    real(dp), intent(in) :: precision
    logical, intent(in) :: one_scale, projector

    tol = deflation_tolerances(variables, precision, round_off=eigenvalue_noise(variables), &
                               near_round_off=round_off_tolerance(variables))
    if (precision > eps) tol%input_rounding = precision*merge(1.0_dp, sqrt(real(variables, dp)), one_scale)
    if (projector) tol%input_rounding = max(tol%input_rounding, projector_tolerance(variables, eps))
  end function tolerances_for

  elemental integer function cause_of(eigenvalue, scale, tol)
    real(dp), intent(in) :: eigenvalue, scale
    type(deflation_tolerances), intent(in) :: tol

    cause_of = significant
    if (abs(eigenvalue) <= tol%near_round_off*scale) cause_of = near_round_off
    if (abs(eigenvalue) <= tol%input_rounding*scale) cause_of = input_rounding
    if (abs(eigenvalue) <= tol%round_off*scale) cause_of = round_off
  end function cause_of

  ! The candidates with one cause are harmless if their joint effect is within this many standard deviations.
  pure real(dp) function harmless_effect(cause, tol)
    integer, intent(in) :: cause
    type(deflation_tolerances), intent(in) :: tol

    if (cause == clipped) then
      harmless_effect = clipping_tolerance(tol%variables)
    else if (cause <= tol%roughly_known) then
      harmless_effect = strict_effect_tolerance(tol%variables, tol%precision)
    else
      harmless_effect = effect_tolerance(tol%precision)
    end if
  end function harmless_effect

  ! The candidates with one cause stand or fall together. On entry, sd is the standard deviation of the form without
  ! any candidate. On exit it includes those that are kept.
  pure subroutine decide_deflation(effects, tol, sd, verdicts)
    type(contribution), intent(in) :: effects(:)
    type(deflation_tolerances), intent(in) :: tol
    real(dp), intent(inout) :: sd
    integer, intent(out) :: verdicts(:)
    type(contribution) :: joint
    logical :: members(size(effects))
    integer :: cause

    verdicts = kept
    do cause = near_round_off, clipped
      members = effects%cause == cause
      if (.not. any(members)) cycle
      joint = joint_effect(effects, members)
      if (sd == 0 .and. cause == round_off) then  ! Nothing is left to compare them with.
        where (members) verdicts = counted
      else if (joint%mean + equivalent_shift(joint%slope, sd) <= harmless_effect(cause, tol)*sd &
               .and. joint%uncertainty <= max_uncertainty*sd) then
        where (members) verdicts = merge(counted, exact_zero, cause == near_round_off)
      else
        sd = hypot(sd, hypot(sqrt(2.0_dp)*norm2(merge(effects%mean, 0.0_dp, members)), joint%slope))
      end if
    end do
  end subroutine decide_deflation

  pure subroutine add_to_budget(effects, verdicts, sd, budget)
    type(contribution), intent(in) :: effects(:)
    integer, intent(in) :: verdicts(:)
    real(dp), intent(in) :: sd
    type(error_budget), intent(inout) :: budget
    real(dp), parameter :: typical_score = 10  ! A lost variance acts more strongly in a tail. Empirical.
    type(contribution) :: zeros
    logical :: of_unknown_sign(size(effects))

    ! A candidate of unknown sign makes the end of the support uncertain, even if it is kept.
    of_unknown_sign = effects%cause /= significant .and. abs(effects%mean) <= 3*effects%uncertainty
    budget%loc_error = budget%loc_error + sum(abs(effects%mean) + effects%uncertainty, mask=verdicts == counted) &
                       + sum(effects%uncertainty, mask=verdicts == kept .and. of_unknown_sign)
    budget%variance_error = budget%variance_error + sum(effects%slope**2, mask=verdicts == counted)
    ! A clipped cov counts as the input, so its negative eigenvalues are no error.
    zeros = joint_effect(effects, verdicts == exact_zero .and. effects%cause /= clipped)
    budget%zeros_effect = budget%zeros_effect + zeros%mean + zeros%uncertainty &
                          + typical_score*equivalent_shift(zeros%slope, sd)
  end subroutine add_to_budget

  ! Decides on one candidate, and adds it to the budget. If the caller cannot keep it, it is counted instead.
  pure subroutine try_to_deflate(effect, can_keep, tol, sd, budget, dropped)
    type(contribution), intent(in) :: effect
    logical, intent(in) :: can_keep
    type(deflation_tolerances), intent(in) :: tol
    real(dp), intent(in) :: sd
    type(error_budget), intent(inout) :: budget
    logical, intent(out) :: dropped
    real(dp) :: sd_with_it
    integer :: verdict(1)

    sd_with_it = sd
    call decide_deflation([effect], tol, sd_with_it, verdict)
    if (.not. can_keep) verdict = min(verdict, counted)
    call add_to_budget([effect], verdict, sd, budget)
    dropped = verdict(1) /= kept
  end subroutine try_to_deflate

  ! Means of opposite signs cancel in the body of the distribution but not at the end of its support, so both their sum
  ! and their norm count.
  pure type(contribution) function joint_effect(effects, members) result(joint)
    type(contribution), intent(in) :: effects(:)
    logical, intent(in) :: members(:)

    joint%mean = abs(sum(effects%mean, mask=members)) + norm2(merge(effects%mean, 0.0_dp, members))
    joint%slope = norm2(merge(effects%slope, 0.0_dp, members))
    joint%uncertainty = norm2(merge(effects%uncertainty, 0.0_dp, members))
  end function joint_effect

  ! The shift of the mean that moves a tail about as far as an added variance of slope**2 does.
  pure real(dp) function equivalent_shift(slope, sd)
    real(dp), intent(in) :: slope, sd

    equivalent_shift = slope*(slope/max(sd, tiny(sd)))
  end function equivalent_shift

end module deflation_rule
