! Deflates a diagonalised form. It offers the negligible weights and linear coefficients to deflation_rule.f90.
module form_deflation
  use deflation_rule, only: cause_of, decide_deflation, add_to_budget, contribution, deflation_tolerances, &
                            error_budget, significant, round_off, kept
  use diagonalisation, only: direction
  use engine_base, only: dp
  use tolerances, only: typical_round_off, round_off_tolerance, max_normal_score, max_leak
  implicit none
  private
  public :: deflate_weights, deflate_slopes, form_sd

contains

  pure real(dp) function form_sd(d)
    type(direction), intent(in) :: d(:)

    form_sd = hypot(sqrt(2.0_dp)*norm2(d%weight), norm2(2*d%weight*d%shift + d%linear))
  end function form_sd

  ! `left` is the form without the candidates.
  pure subroutine decide_and_budget(left, effects, tol, budget, verdicts)
    type(direction), intent(in) :: left(:)
    type(contribution), intent(in) :: effects(:)
    type(deflation_tolerances), intent(in) :: tol
    type(error_budget), intent(inout) :: budget
    integer, intent(out) :: verdicts(:)
    real(dp) :: sd

    sd = form_sd(left)
    call decide_deflation(effects, tol, sd, verdicts)
    call add_to_budget(effects, verdicts, sd, budget)
  end subroutine decide_and_budget

  ! A dropped weight also takes weight*shift**2 out of the form's mean. closing_check.f90 looks for that.
  pure subroutine deflate_weights(d, tol, budget)
    type(direction), intent(inout) :: d(:)
    type(deflation_tolerances), intent(in) :: tol
    type(error_budget), intent(inout) :: budget
    type(contribution) :: effects(size(d))
    real(dp) :: weights(size(d)), null_shift
    integer :: verdicts(size(d))

    effects%cause = cause_of(d%weight, d%scale, tol)
    if (all(effects%cause == significant)) return
    ! One scale for all can be far too cautious, so if every weight is a candidate, the largest is kept.
    if (all(effects%cause /= significant) .and. any(d%weight /= 0)) then
      effects(maxloc(abs(d%weight), dim=1))%cause = significant
    end if
    effects%mean = d%weight
    effects%uncertainty = typical_round_off(tol%variables)*d%scale
    ! A weight also bends its direction's linear term, most of all in the farthest tail.
    effects%slope = sqrt(2*max_normal_score*(abs(d%weight) + effects%uncertainty))*sqrt(abs(d%linear))

    weights = d%weight
    where (effects%cause /= significant) d%weight = 0
    call decide_and_budget(d, effects, tol, budget, verdicts)
    where (verdicts == kept) d%weight = weights

    ! Round-off in the eigenvectors leaks some of the null directions' shift into the others' linear parts.
    null_shift = maxval(merge(sqrt(d%scale)*abs(d%shift), 0.0_dp, verdicts /= kept))
    where (verdicts == kept) d%linear_size = d%linear_size + 2*sqrt(d%scale)*null_shift
  end subroutine deflate_weights

  ! A linear coefficient in a direction without weight would give the form a normal term, and an unbounded support.
  pure subroutine deflate_slopes(d, tol, budget)
    type(direction), intent(inout) :: d(:)
    type(deflation_tolerances), intent(in) :: tol
    type(error_budget), intent(inout) :: budget
    type(contribution) :: effects(size(d))
    real(dp) :: slopes(size(d)), leaked(size(d)), tolerance, farthest_centre
    integer :: verdicts(size(d))

    if (.not. any(d%weight == 0 .and. d%linear /= 0)) return
    ! Round-off in the eigenvectors leaks some of the curved directions' linear part into the others.
    tolerance = round_off_tolerance(tol%variables)
    farthest_centre = maxval(sqrt(d%scale)*abs(d%linear)/merge(abs(d%weight), huge(tolerance), d%weight /= 0))
    leaked = min(sqrt(d%scale)*farthest_centre, max_leak/tolerance*d%linear_size)
    where (d%weight == 0 .and. abs(d%linear) <= tolerance*(d%linear_size + leaked)) effects%cause = round_off
    effects%mean = d%linear*d%shift
    effects%slope = abs(d%linear)

    slopes = d%linear
    where (effects%cause /= significant) d%linear = 0
    call decide_and_budget(d, effects, tol, budget, verdicts)
    where (verdicts == kept) d%linear = slopes
  end subroutine deflate_slopes

end module form_deflation
