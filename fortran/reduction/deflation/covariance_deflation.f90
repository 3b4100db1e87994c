! Deflates a nearly singular cov. It measures what each eigenvalue contributes to a form, for deflation_rule.f90.
module covariance_deflation
  use correlation_spectrum, only: is_indefinite
  use deflation_rule, only: tolerances_for, cause_of, decide_deflation, add_to_budget, try_to_deflate, contribution, &
                            deflation_tolerances, error_budget, significant, near_round_off, round_off, clipped, &
                            exact_zero, counted, kept
  use engine_base, only: dp
  use given_forms, only: expand, given_form
  use interruption, only: interrupt_state
  use linear_algebra, only: congruence
  use normal_vectors, only: normal_vector
  use tolerances, only: typical_round_off
  implicit none
  private
  public :: causes_in_spectrum, measure_directions, choose_directions, budget_left_out_rows, deflate_origin
  public :: note_deflated, check_deflated_directions

contains

  pure function causes_in_spectrum(values, precision, projector) result(causes)
    real(dp), intent(in) :: values(:), precision
    logical, intent(in) :: projector
    integer :: causes(size(values))
    type(deflation_tolerances) :: tol
    real(dp) :: largest

    largest = max(maxval(values), tiny(precision))
    tol = tolerances_for(size(values), precision, one_scale=.true., projector=projector)
    ! Where the negative eigenvalues are round-off, so are the positive ones of their size.
    if (.not. is_indefinite(values, precision)) tol%input_rounding = max(tol%input_rounding, -2*minval(values)/largest)
    causes = cause_of(values, largest, tol)
    where (values < 0 .and. causes <= near_round_off) causes = clipped
  end function causes_in_spectrum

  ! x is mean + sum sqrt(values(j)) directions(:, j) z(j), for standard normal z. This gives each z's contribution to
  ! the form, and the standard deviation of the form in the significant directions alone.
  pure subroutine measure_directions(n, form, mean, values, directions, causes, scratch, effects, sd, interrupt)
    integer, intent(in) :: n, causes(n)
    type(given_form), intent(in) :: form
    real(dp), intent(in) :: mean(n), values(n)
    real(dp), intent(inout) :: directions(n, n), scratch(n, n, 2)  ! The directions are not changed.
    type(contribution), intent(out) :: effects(n)
    real(dp), intent(out) :: sd
    type(interrupt_state), intent(inout) :: interrupt
    real(dp), dimension(n) :: gradient, gradient_size, roots, coupling, slopes
    real(dp) :: value, value_size, eigenvalue_error, hidden_shift
    integer :: j

    associate (m => scratch(:, :, 1))
      call congruence(n, n, form%s, form%diagonal, directions, scratch(:, :, 2), m, interrupt)
      call expand(form, mean, gradient, gradient_size, value, value_size)
      roots = merge(sqrt(abs(values)), 0.0_dp, causes == significant)
      do j = 1, n
        ! Two significant directions split the variance of their product. A candidate is charged with all of it.
        coupling = merge(sqrt(2.0_dp), 2.0_dp, causes(j) == significant)*roots*m(:, j)
        slopes(j) = hypot(norm2(coupling), dot_product(directions(:, j), gradient))
      end do
      sd = norm2(roots*slopes)
      eigenvalue_error = typical_round_off(n)*maxval(abs(values))
      do j = 1, n
        ! The error in an eigenvalue acts on the form's mean directly, and through the variance of the slope.
        hidden_shift = eigenvalue_error*slopes(j)*(slopes(j)/max(sd, sqrt(eigenvalue_error)*slopes(j), tiny(sd)))
        effects(j) = contribution(values(j)*m(j, j), sqrt(abs(values(j)))*slopes(j), &
                                  eigenvalue_error*abs(m(j, j)) + hidden_shift, causes(j))
      end do
    end associate
  end subroutine measure_directions

  ! Gives one form's verdicts. A direction that matters is kept if its eigenvalue is known to be positive. A negative
  ! eigenvalue can only be set to 0, which counts as an error unless it is harmless or `clip` allows it.
  pure subroutine choose_directions(effects, values, tol, clip, sd, verdicts)
    type(contribution), intent(inout) :: effects(:)
    real(dp), intent(in) :: values(:)
    type(deflation_tolerances), intent(in) :: tol
    logical, intent(in) :: clip
    real(dp), intent(inout) :: sd
    integer, intent(out) :: verdicts(:)
    type(contribution) :: negatives(size(effects))
    integer :: negative_verdicts(size(effects))
    real(dp) :: sd_with_negatives

    negatives = effects
    where (effects%cause == clipped) effects%cause = significant
    call decide_deflation(effects, tol, sd, verdicts)
    where (effects%cause == round_off) verdicts = min(verdicts, counted)

    negatives%cause = merge(clipped, significant, values < 0 .and. verdicts == kept)
    sd_with_negatives = sd
    call decide_deflation(negatives, tol, sd_with_negatives, negative_verdicts)
    where (negatives%cause == clipped)
      effects%cause = clipped
      verdicts = merge(exact_zero, min(negative_verdicts, counted), clip)
    end where
  end subroutine choose_directions

  ! Adds to the budget the rows of cov that were taken as 0 to make it a covariance.
  pure subroutine budget_left_out_rows(n, cov, left_out, sd, form)
    integer, intent(in) :: n
    real(dp), intent(in) :: cov(n, n), sd
    logical, intent(in) :: left_out(n)
    type(given_form), intent(inout) :: form
    type(contribution) :: rows
    logical :: dropped
    integer :: j

    if (.not. any(left_out)) return
    rows%cause = clipped
    do j = 1, n
      rows%mean = rows%mean + sum(abs(form%s(:, j)*cov(:, j)), mask=left_out .or. left_out(j))
    end do
    call try_to_deflate(rows, .false., deflation_tolerances(n), sd, form%budget, dropped)
  end subroutine budget_left_out_rows

  ! Notes in x the largest eigenvalues that were set to 0, for check_deflated_directions.
  pure subroutine note_deflated(values, causes, verdicts, clip, x)
    real(dp), intent(in) :: values(:)
    integer, intent(in) :: causes(:), verdicts(:)
    logical, intent(in) :: clip
    type(normal_vector), intent(inout) :: x

    if (all(verdicts == kept)) return
    x%largest_deflated = max(maxval(abs(values), mask=verdicts /= kept .and. causes /= clipped), 0.0_dp) &
                         + typical_round_off(size(values))*maxval(abs(values))
    if (.not. clip) x%largest_clipped = max(maxval(abs(values), mask=causes == clipped), 0.0_dp)
  end subroutine note_deflated

  ! Tells whether eigenvalues that were deflated without a mean are still harmless to a form with this gradient at its
  ! mean. It assumes the worst, which is that the whole gradient lies along the largest of them.
  pure subroutine check_deflated_directions(x, gradient, precision, sd, budget, harmless)
    type(normal_vector), intent(in) :: x
    real(dp), intent(in) :: gradient(:), precision, sd
    type(error_budget), intent(inout) :: budget
    logical, intent(out) :: harmless
    type(contribution) :: effects(2)
    real(dp) :: length, sd_with_them
    integer :: verdicts(2)

    harmless = .true.
    if (x%largest_deflated == 0) return
    length = norm2(x%units*gradient)
    effects = [contribution(slope=sqrt(x%largest_deflated)*length, cause=round_off), &
               contribution(slope=sqrt(x%largest_clipped)*length, cause=clipped)]
    sd_with_them = sd
    call decide_deflation(effects, deflation_tolerances(size(gradient), precision), sd_with_them, verdicts)
    call add_to_budget(effects, verdicts, sd, budget)
    harmless = all(verdicts == exact_zero)
  end subroutine check_deflated_directions

  ! The origin is the part of the mean outside the factor's range. Where that is round-off, it would make the end of
  ! the support uncertain, so it is deflated if that is harmless to every form.
  pure subroutine deflate_origin(n, origin_error, sds, forms, x)
    integer, intent(in) :: n
    real(dp), intent(in) :: origin_error(n), sds(:)
    type(given_form), intent(inout) :: forms(:)
    type(normal_vector), intent(inout) :: x
    real(dp) :: residue(n), gradient(n), gradient_size(n), value, value_size
    logical :: dropped(size(forms))
    integer :: k

    residue = merge(x%origin, 0.0_dp, abs(x%origin) <= origin_error)
    if (all(residue == 0)) return
    do k = 1, size(forms)
      call expand(forms(k), x%mean, gradient, gradient_size, value, value_size)
      call try_to_deflate(contribution(mean=sum(abs(residue*gradient)), cause=round_off), .true., &
                          deflation_tolerances(n), sds(k), forms(k)%budget, dropped(k))
    end do
    if (all(dropped)) x%origin = x%origin - residue
  end subroutine deflate_origin

end module covariance_deflation
