! A linear combination of central chi-squared variables to four decimals, by Pan's or Imhof's method.
! Written from the manual page of NAG's g01jdf.
module nag_g01jd
  use classic_base, only: dp, no_fault, out_of_range, out_of_memory, is_finite
  use as153, only: pan, sorted_without
  use imhof, only: imhof_probability
  use pan_rule, only: pan_probability
  implicit none
  private
  public :: central_combination, checked_pan, default_method

  character(len=1), parameter :: pan_method = "P", imhof_method = "I", default_method = "D"

  integer, parameter :: invalid_argument = 1, all_zero = 2, not_distinct = 3
  integer, parameter :: inaccurate = 4  ! not in the manual: the four decimals cannot be kept
  integer, parameter :: doubtful = 1    ! of checked_pan; AS 153 itself has no fault code

  integer, parameter :: longest_for_pan = 60  ! under default_method

contains

  ! Pr(sum (rlam(i) - d) u(i)**2 < c). 0 with a fault.
  pure subroutine central_combination(method, rlam, d, c, prob, used, ifault)
    character(len=*), intent(in) :: method
    real(dp), intent(in) :: rlam(:), d, c
    real(dp), intent(out) :: prob
    character(len=1), intent(out) :: used
    integer, intent(out) :: ifault
    real(dp), allocatable :: mu(:)
    integer :: m, status
    logical :: converged

    prob = 0.0_dp
    used = achar(0)
    ifault = invalid_argument
    if (method /= pan_method .and. method /= imhof_method .and. method /= default_method) return
    used = method
    if (size(rlam) < 1 .or. d < 0.0_dp) return
    allocate (mu(size(rlam)), stat=status)
    ifault = out_of_memory
    if (status == 0) call sorted_without(rlam, d, mu, m, ifault)
    if (ifault /= no_fault) return
    mu(:m) = mu(:m) - d
    ifault = all_zero
    if (m == 0) return
    ifault = out_of_range
    if (.not. is_finite(2.0_dp*maxval(abs(mu(:m))))) return
    ifault = not_distinct
    if (method == pan_method .and. .not. distinct(mu(:m))) return

    converged = .false.
    if (method == pan_method .or. (method == default_method .and. size(rlam) <= longest_for_pan)) then
      used = pan_method
      call refined_pan(mu(:m), c, prob, converged)
    end if
    if (method /= pan_method .and. .not. converged) then
      used = imhof_method
      call imhof_probability(mu(:m), c, prob, converged)
    end if
    ifault = merge(no_fault, inaccurate, converged)
    prob = merge(min(max(prob, 0.0_dp), 1.0_dp), 0.0_dp, converged)
  end subroutine central_combination

  ! AS 153's own value, flagged as doubtful if it is more than 1e-5 from one that can be trusted.
  pure subroutine checked_pan(lb, d, c, nodes, edition, prob, ifault)
    real(dp), intent(in) :: lb(:), d, c
    integer, intent(in) :: nodes
    character(len=*), intent(in) :: edition
    real(dp), intent(out) :: prob
    integer, intent(out) :: ifault
    real(dp), allocatable :: mu(:)
    real(dp) :: trusted
    integer :: m, status
    logical :: converged

    allocate (mu(size(lb)), stat=status)
    ifault = out_of_memory
    if (status == 0) call pan(lb, d, c, nodes, edition, prob, ifault)
    if (ifault == no_fault) call sorted_without(lb, d, mu, m, ifault)
    if (ifault /= no_fault) return
    if (m == 0) then
      if (prob /= merge(1.0_dp, 0.0_dp, c > 0.0_dp)) ifault = doubtful
      return
    end if
    mu(:m) = mu(:m) - d
    ifault = out_of_range
    if (.not. is_finite(2.0_dp*maxval(abs(mu(:m))))) return

    converged = .false.
    if (m <= longest_for_pan) call refined_pan(mu(:m), c, trusted, converged)
    if (.not. converged) call imhof_probability(mu(:m), c, trusted, converged)
    ifault = merge(no_fault, doubtful, converged .and. abs(prob - trusted) <= 1.0e-5_dp)
  end subroutine checked_pan

  ! The manual's test that neighbouring weights are at least 1% apart.
  pure logical function distinct(mu)
    real(dp), intent(in) :: mu(:)  ! descending
    integer :: m

    m = size(mu)
    distinct = all(mu(:m - 1) - mu(2:) >= 0.01_dp*max(abs(mu(:m - 1)), abs(mu(2:))))
  end function distinct

  ! Pan's procedure with the nodes doubled until the value settles. It fails on weights that are not distinct, and
  ! where round-off in the alternating sum could reach the fifth decimal.
  pure subroutine refined_pan(mu, c, prob, converged)
    real(dp), intent(in) :: mu(:), c
    real(dp), intent(out) :: prob
    logical, intent(out) :: converged
    real(dp) :: abs_sum, noise, previous, change, previous_change
    integer :: level

    prob = 0.0_dp
    converged = .false.
    if (.not. distinct(mu)) return
    change = huge(c)
    do level = 0, 14
      previous = prob
      call pan_probability(mu, c, 12*2**level, prob, abs_sum)
      noise = sqrt(real(size(mu), dp))*epsilon(c)*abs_sum
      if (.not. noise <= 1.0e-5_dp) return
      if (level == 0) cycle
      ! A small c or a small weight makes a narrow dip near y = 0. Rules that both miss it still differ, by about
      ! the square of its effect times the nodes, so few nodes must agree to far more than the promised decimals.
      previous_change = change
      change = abs(prob - previous)
      converged = change <= 1.0e-9_dp*2**level + noise .and. previous_change <= 2.0e-5_dp + noise
      if (converged) return
    end do
  end subroutine refined_pan

end module nag_g01jd
