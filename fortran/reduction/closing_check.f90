! The closing check, which compares a diagonalised and deflated form with the matrices that it came from.
!
! The mean of x'Sx + b'x + c is trace(S cov) plus the form's value at the mean of x. Its variance is 2 trace((S cov)**2)
! plus the square of its slope there. The traces are sums over the weights, and deflation_rule.f90 has measured what
! they lose. The value and the slope are another matter, because a large shift multiplies each lost or inaccurate weight
! by shift**2. They need no eigenvalue, so they are checked here. If the check fails, the caller measures x from its
! mean, which makes both of them exact.
module closing_check
  use deflation_rule, only: deflation_tolerances
  use diagonalisation, only: direction
  use engine_base, only: dp
  use tolerances, only: round_off_tolerance, effect_tolerance, leak_tolerance, measured_margin
  implicit none
  private
  public :: check_at_mean, slope_at_mean

contains

  ! norm2 divides at every step to avoid overflow, which would take a tenth of a small form's time.
  pure real(dp) function length(v)
    real(dp), intent(in) :: v(:)

    length = sqrt(sum(v*v))
    if (.not. (length > 1.0e-140_dp .and. length < 1.0e140_dp)) length = norm2(v)
  end function length

  pure real(dp) function slope_at_mean(d)
    type(direction), intent(in) :: d(:)

    slope_at_mean = length(2*d%weight*d%shift + d%linear)
  end function slope_at_mean

  ! The form is d plus the constant. It passes if it has the given slope and any one of the given values, to within
  ! `allowance`, its own round-off and the tolerance of deflation. zeros_effect is what a difference that passes adds
  ! to the error budget.
  pure subroutine check_at_mean(values, slope, allowance, of_projector, d, constant, tol, passes, zeros_effect)
    real(dp), intent(in) :: values(:), slope, allowance, constant
    logical, intent(in) :: of_projector
    type(direction), intent(in) :: d(:)
    type(deflation_tolerances), intent(in) :: tol
    logical, intent(out) :: passes
    real(dp), intent(out) :: zeros_effect
    real(dp) :: own_value, magnitude, of_weights, own_sd, explained, difference, tolerance

    own_value = constant + sum((d%weight*d%shift + d%linear)*d%shift)
    magnitude = abs(constant) + sum((abs(d%weight*d%shift) + abs(d%linear))*abs(d%shift))
    of_weights = sqrt(2.0_dp)*length(d%weight)
    own_sd = length([of_weights, slope_at_mean(d)])
    ! The terms' own errors already hold what the error in the shift explains.
    explained = allowance + round_off_tolerance(tol%variables)*(magnitude + own_sd) &
                + sum((abs(2*d%weight*d%shift + d%linear) + 2*abs(d%weight))*d%shift_error)
    difference = minval(abs(values - own_value)) + abs(length([of_weights, slope]) - own_sd) - explained
    tolerance = effect_tolerance(tol%precision)
    if (of_projector) tolerance = max(tolerance, leak_tolerance(tol%variables, norm2(d%shift)))
    passes = .not. difference > tolerance*own_sd  ! An overflow is reported by another step.
    zeros_effect = merge(measured_margin*difference, 0.0_dp, passes .and. difference > 0)
  end subroutine check_at_mean

end module closing_check
