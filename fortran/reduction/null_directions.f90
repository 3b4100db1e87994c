! Which directions of a nearly singular cov may be dropped. It measures what each does to each form, for zero_rule.f90.
module null_directions
  use correlation_spectrum, only: is_indefinite
  use engine_base, only: dp
  use given_forms, only: given_form, expand
  use interruption, only: watch
  use linear_algebra, only: congruence
  use round_off, only: own_rounding
  use zero_rule, only: part, limits, limits_for, doubt_of, judge, settle, sure, small, noise, mended, &
                       exact_zero, counted, kept
  implicit none
  private
  public :: doubts_of_spectrum, weigh_directions, choose_directions, record_left_out

contains

  pure function doubts_of_spectrum(values, precision, projector) result(doubts)
    real(dp), intent(in) :: values(:), precision
    logical, intent(in) :: projector
    integer :: doubts(size(values))
    type(limits) :: within
    real(dp) :: largest

    largest = max(maxval(values), tiny(precision))
    within = limits_for(size(values), precision, mixed=.true., projector=projector)
    ! Where the negative eigenvalues are round-off, so are the positive ones of their size.
    if (.not. is_indefinite(values, precision)) within%rounded = max(within%rounded, -2*minval(values)/largest)
    doubts = doubt_of(values, largest, within)
    where (values < 0 .and. doubts <= small) doubts = mended
  end function doubts_of_spectrum

  ! x is mean + sum sqrt(values(j)) directions(:, j) z(j), for standard normal z. This gives each z's part of the form,
  ! and the standard deviation of the form in the sure ones alone.
  pure subroutine weigh_directions(n, form, mean, values, directions, doubts, scratch, parts, sd, w)
    integer, intent(in) :: n, doubts(n)
    type(given_form), intent(in) :: form
    real(dp), intent(in) :: mean(n), values(n)
    real(dp), intent(inout) :: directions(n, n), scratch(n, n, 2)  ! directions is not changed
    type(part), intent(out) :: parts(n)
    real(dp), intent(out) :: sd
    type(watch), intent(inout) :: w
    real(dp), dimension(n) :: gradient, gradient_size, sure_roots, coupling, pull
    real(dp) :: value, value_size, hidden
    integer :: j

    associate (m => scratch(:, :, 1))
      call congruence(n, n, form%s, form%diagonal, directions, scratch(:, :, 2), m, w)
      call expand(form, mean, gradient, gradient_size, value, value_size)
      sure_roots = merge(sqrt(abs(values)), 0.0_dp, doubts == sure)
      do j = 1, n
        ! Two sure directions share the variance of their product. A doubtful one takes all of it along.
        coupling = merge(sqrt(2.0_dp), 2.0_dp, doubts(j) == sure)*sure_roots*m(:, j)
        pull(j) = hypot(norm2(coupling), dot_product(directions(:, j), gradient))
      end do
      sd = norm2(sure_roots*pull)
      hidden = own_rounding(n)*maxval(abs(values))  ! the error of each eigenvalue
      do j = 1, n
        parts(j) = part(values(j)*m(j, j), sqrt(abs(values(j)))*pull(j), hidden*abs(m(j, j)), doubts(j))
        parts(j)%unseen = parts(j)%unseen + hidden*pull(j)*(pull(j)/max(sd, sqrt(hidden)*pull(j), tiny(sd)))
      end do
    end associate
  end subroutine weigh_directions

  ! The verdicts of one form. A direction that matters is kept if its eigenvalue is known to be positive. A negative one
  ! can only be mended, which `clip` allows at any price.
  pure subroutine choose_directions(parts, values, within, clip, sd, verdicts)
    type(part), intent(inout) :: parts(:)
    real(dp), intent(in) :: values(:)
    type(limits), intent(in) :: within
    logical, intent(in) :: clip
    real(dp), intent(inout) :: sd
    integer, intent(out) :: verdicts(:)
    type(part) :: negatives(size(parts))
    integer :: mending(size(parts))
    real(dp) :: sd_with_negatives

    negatives = parts
    where (parts%doubt == mended) parts%doubt = sure
    call judge(parts, within, sd, verdicts)
    where (parts%doubt == noise) verdicts = min(verdicts, counted)

    negatives%doubt = merge(mended, sure, values < 0 .and. verdicts == kept)
    sd_with_negatives = sd
    call judge(negatives, within, sd_with_negatives, mending)
    where (negatives%doubt == mended)
      parts%doubt = mended
      verdicts = merge(exact_zero, min(mending, counted), clip)
    end where
  end subroutine choose_directions

  ! Accounts for the rows of cov that were taken as 0 to make it a covariance.
  pure subroutine record_left_out(n, cov, left_out, sd, form)
    integer, intent(in) :: n
    real(dp), intent(in) :: cov(n, n), sd
    logical, intent(in) :: left_out(n)
    type(given_form), intent(inout) :: form
    type(part) :: rows
    logical :: dropped
    integer :: j

    if (.not. any(left_out)) return
    rows%doubt = mended
    do j = 1, n
      rows%mean = rows%mean + sum(abs(form%s(:, j)*cov(:, j)), mask=left_out .or. left_out(j))
    end do
    call settle(rows, .false., limits(n), sd, form%books, dropped)
  end subroutine record_left_out

end module null_directions
