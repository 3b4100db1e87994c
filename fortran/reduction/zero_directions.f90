! The step that hands the doubtful weights and slopes to zero_rule.f90, and sets to 0 those that it drops.
module zero_directions
  use diagonalisation, only: direction
  use engine_base, only: dp
  use round_off, only: own_rounding, zero_share
  use zero_rule, only: part, limits, ledger, doubt_of, judge, record, settle, sure, noise, kept
  implicit none
  private
  public :: drop_zero_weights, record_pull, drop_zero_slopes, form_sd

  real(dp), parameter, public :: deepest_score = 40  ! no probability in a double is more standard deviations out

contains

  pure real(dp) function form_sd(d)
    type(direction), intent(in) :: d(:)

    form_sd = hypot(sqrt(2.0_dp)*norm2(d%w), norm2(2*d%w*d%shift + d%linear))
  end function form_sd

  ! Judges and records the parts, beside the form that is left without those in doubt.
  pure subroutine judge_beside(left, parts, within, books, verdicts)
    type(direction), intent(in) :: left(:)
    type(part), intent(in) :: parts(:)
    type(limits), intent(in) :: within
    type(ledger), intent(inout) :: books
    integer, intent(out) :: verdicts(:)
    real(dp) :: sd

    sd = form_sd(left)
    call judge(parts, within, sd, verdicts)
    call record(parts, verdicts, sd, books)
  end subroutine judge_beside

  ! A dropped weight also took w shift**2 out of the form's mean. pull is a bound on that, for record_pull.
  pure subroutine drop_zero_weights(d, within, books, pull)
    type(direction), intent(inout) :: d(:)
    type(limits), intent(in) :: within
    type(ledger), intent(inout) :: books
    real(dp), intent(out) :: pull
    type(part) :: parts(size(d))
    real(dp) :: weights(size(d)), null_shift
    integer :: verdicts(size(d))

    pull = 0
    parts%doubt = doubt_of(d%w, d%scale, within)
    if (all(parts%doubt == sure)) return
    ! Scales that are shared can be far too cautious. Weights that are all in doubt are judged beside their largest.
    if (all(parts%doubt /= sure) .and. any(d%w /= 0)) parts(maxloc(abs(d%w), dim=1))%doubt = sure
    parts%mean = d%w
    parts%unseen = own_rounding(within%variables)*d%scale
    parts%slope = sqrt(2*deepest_score*(abs(d%w) + parts%unseen))*sqrt(abs(d%linear))  ! w y**2 bends linear y

    weights = d%w
    where (parts%doubt /= sure) d%w = 0
    call judge_beside(d, parts, within, books, verdicts)
    where (verdicts == kept) d%w = weights

    pull = sum(((abs(weights) + parts%unseen)*d%shift)*d%shift, mask=verdicts /= kept)
    ! Round-off in the eigenvectors leaks some of the null directions' shift into the others' linear parts.
    null_shift = maxval(merge(sqrt(d%scale)*abs(d%shift), 0.0_dp, verdicts /= kept))
    where (verdicts == kept) d%linear_size = d%linear_size + 2*sqrt(d%scale)*null_shift
  end subroutine drop_zero_weights

  ! sd is that of the form without the pull.
  pure subroutine record_pull(pull, sd, within, books)
    real(dp), intent(in) :: pull, sd
    type(limits), intent(in) :: within
    type(ledger), intent(inout) :: books
    ! A pull is measured, so it has none of a bound's slack. In the body of a form with few terms, a shift moves a tail
    ! several times as far as its saddle point shows.
    real(dp), parameter :: margin = 10
    type(ledger) :: cost
    logical :: dropped

    call settle(part(mean=pull, doubt=noise), .false., within, sd, cost, dropped)
    books%loc_error = books%loc_error + margin*cost%loc_error
    books%zeros_effect = books%zeros_effect + margin*cost%zeros_effect
  end subroutine record_pull

  ! A slope in a direction without weight would give the form a normal term, and so an endless support.
  pure subroutine drop_zero_slopes(d, within, books)
    type(direction), intent(inout) :: d(:)
    type(limits), intent(in) :: within
    type(ledger), intent(inout) :: books
    type(part) :: parts(size(d))
    real(dp) :: slopes(size(d)), leaked(size(d)), share, farthest_centre
    integer :: verdicts(size(d))

    if (.not. any(d%w == 0 .and. d%linear /= 0)) return
    ! Round-off in the eigenvectors leaks some of the curved directions' linear part into the others.
    share = zero_share(within%variables)
    farthest_centre = maxval(sqrt(d%scale)*abs(d%linear)/merge(abs(d%w), huge(share), d%w /= 0))
    leaked = min(sqrt(d%scale)*farthest_centre, 1.0e-8_dp/share*d%linear_size)
    parts%doubt = merge(noise, sure, d%w == 0 .and. abs(d%linear) <= share*(d%linear_size + leaked))
    parts%mean = d%linear*d%shift
    parts%slope = abs(d%linear)

    slopes = d%linear
    where (parts%doubt /= sure) d%linear = 0
    call judge_beside(d, parts, within, books, verdicts)
    where (verdicts == kept) d%linear = slopes
  end subroutine drop_zero_slopes

end module zero_directions
