! Every tolerance of the matrix code. Python reads them through matrix_entries.tolerance.
!
! A tolerance is derived where a derivation is given. One marked "empirical" was chosen on seeded problems against
! tools/matrix_oracle.py, and has no proof. n is the number of variables, and `precision` is the machine epsilon of the
! type in which the caller gave a matrix. input/matrix_structure.f90 defines the scales to which they are relative.
module tolerances
  use engine_base, only: dp, eps
  implicit none
  private
  public :: typical_round_off, round_off_tolerance, eigenvalue_noise, entry_tolerance, projector_tolerance
  public :: covariance_tolerance, clipping_tolerance, effect_tolerance, strict_effect_tolerance, leak_tolerance
  public :: symmetry_tolerance, limit_of_zeros

  ! A value with a larger relative error than this has under six digits, and comes with a warning.
  real(dp), parameter, public :: max_quiet_error = 1.0e-6_dp

  ! Rounding to six digits moves a correlation by up to 5e-6, and two roundings of one number differ by twice that.
  real(dp), parameter, public :: six_digit_rounding = 1.0e-5_dp

  ! Scales that span more than this cost LAPACK's smallest eigenvalue six digits more than they cost Jacobi's.
  real(dp), parameter, public :: wide_grading = 1.0e-6_dp

  ! LAPACK's error is some eps times the largest eigenvalue, so one that is this far below it keeps about six digits.
  real(dp), parameter, public :: min_resolved_eigenvalue = 1.0e-9_dp

  ! A sum that cancels to this fraction of its terms keeps ten digits. One that cancels further is summed again.
  real(dp), parameter, public :: max_cancellation = 1.0e-6_dp

  ! The terms weight*shift**2 may exceed the form's size near its mean by this factor, which costs three digits.
  real(dp), parameter, public :: max_shift_growth = 1000

  ! Round-off that is magnified past this many standard deviations may hide a real contribution, even one that was
  ! computed as 0. It is a tenth of max_quiet_error.
  real(dp), parameter, public :: max_uncertainty = 1.0e-7_dp

  ! A difference that was measured has none of a bound's slack, and in a form of few terms it moves a tail several
  ! times as far as the saddle point shows. So it is multiplied by this. Empirical.
  real(dp), parameter, public :: measured_margin = 10

  ! A ratio's tail below this is deep, and follows the exact zeros in preference to float32 entries. Empirical.
  real(dp), parameter, public :: min_moderate_tail = 1.0e-3_dp

  ! Within this fraction of its scale, a quantity that is known to vanish in exact arithmetic is set to 0. Empirical.
  real(dp), parameter, public :: vertex_tolerance = 64*eps

  ! A normal tail at 38.5 standard deviations is the least positive double, so no tail lies further out than this.
  real(dp), parameter, public :: max_normal_score = 40

  ! A dropped term weight*chi2(1) is taken to move a form by at most this many weights. It goes further with
  ! probability 3e-10.
  real(dp), parameter, public :: max_dropped_chi2 = 40

  ! The null space of a matrix is known only to its round-off over its least other eigenvalue. That factor is followed
  ! up to this limit. Empirical.
  real(dp), parameter, public :: max_null_space_tilt = 1.0e4_dp

  ! Eigenvectors leak at most this fraction of one direction's linear coefficient into another's. Empirical.
  real(dp), parameter, public :: max_leak = 1.0e-8_dp

  ! A denominator whose curvature in some direction is below this fraction of its largest has no minimum there that is
  ! worth moving to. Empirical.
  real(dp), parameter, public :: min_curvature = 1.0e-10_dp

  ! In a triangular factor, a remaining standard deviation above this fraction is never round-off. Empirical.
  real(dp), parameter, public :: max_rank_tolerance = 1.0e-9_dp

  ! Each row of a projector must have its squared length on the diagonal to this relative error. Empirical.
  real(dp), parameter, public :: projector_row_tolerance = 1.0e-3_dp

contains

  ! The likely relative error of a sum of n products. Independent roundings grow as sqrt(n) (Higham 2002, section
  ! 2.8), and the two constants are empirical.
  pure real(dp) function typical_round_off(n)
    integer, intent(in) :: n

    typical_round_off = eps*(3 + 0.5_dp*sqrt(real(n, dp)))
  end function typical_round_off

  ! The worst error of such sums. One errs by at most n*eps/2 (Higham 2002, section 3.1), a congruence takes two, and
  ! the remaining factor of 4 leaves room for the factoring and the diagonalising.
  pure real(dp) function round_off_tolerance(n)
    integer, intent(in) :: n

    round_off_tolerance = 4*n*eps
  end function round_off_tolerance

  ! Not even the sign of an eigenvalue below this is known: it is within three typical errors of 0.
  pure real(dp) function eigenvalue_noise(n)
    integer, intent(in) :: n

    eigenvalue_noise = min(3*typical_round_off(n), round_off_tolerance(n))
  end function eigenvalue_noise

  ! Our own round-off or the caller's, whichever is larger. Rounding each entry moves an eigenvalue by about sqrt(n)
  ! times the precision.
  pure real(dp) function entry_tolerance(n, precision)
    integer, intent(in) :: n
    real(dp), intent(in) :: precision

    entry_tolerance = max(round_off_tolerance(n), sqrt(real(n, dp))*precision)
  end function entry_tolerance

  ! How far a matrix may be from a projector and count as one. A projector has been through an inverse and two
  ! products, and the factor of 16 for those is empirical.
  pure real(dp) function projector_tolerance(n, precision)
    integer, intent(in) :: n
    real(dp), intent(in) :: precision

    projector_tolerance = 16*n*precision
  end function projector_tolerance

  ! How far, in units of correlation, the caller's round-off can leave a covariance from being semidefinite. The floor
  ! is empirical, and covers a covariance that was made by subtraction.
  pure real(dp) function covariance_tolerance(n, precision)
    integer, intent(in) :: n
    real(dp), intent(in) :: precision

    covariance_tolerance = max(1.0e-10_dp, 4*n*precision)
  end function covariance_tolerance

  ! A covariance that is this close to symmetric, in units of correlation, is replaced by its symmetric part.
  pure real(dp) function symmetry_tolerance(n, precision)
    integer, intent(in) :: n
    real(dp), intent(in) :: precision

    symmetry_tolerance = max(six_digit_rounding, covariance_tolerance(n, precision))
  end function symmetry_tolerance

  ! The next four are fractions of a form's standard deviation. Deflation may change the form by that much.

  ! This one applies to round-off. It leaves a tail nine digits in the body, or nearly all that float32 has. Empirical.
  pure real(dp) function effect_tolerance(precision)
    real(dp), intent(in) :: precision

    effect_tolerance = max(1.0e-9_dp, 16*precision)
  end function effect_tolerance

  ! This one applies to a contribution that is known to a digit or two, and so is worth keeping sooner. Empirical.
  pure real(dp) function strict_effect_tolerance(n, precision)
    integer, intent(in) :: n
    real(dp), intent(in) :: precision

    strict_effect_tolerance = max(1.0e-12_dp, 4*round_off_tolerance(n), 16*precision)
  end function strict_effect_tolerance

  ! This one applies to a projector, which is meant to ignore a shift in its null space. Round-off in its eigenvectors
  ! still leaks some of the shift into the form.
  pure real(dp) function leak_tolerance(n, shift)
    integer, intent(in) :: n
    real(dp), intent(in) :: shift

    leak_tolerance = min(round_off_tolerance(n)*shift, max_uncertainty)
  end function leak_tolerance

  ! This one applies to the negative eigenvalues of cov, of which rounding to six digits can make n.
  pure real(dp) function clipping_tolerance(n)
    integer, intent(in) :: n

    clipping_tolerance = six_digit_rounding*n
  end function clipping_tolerance

  ! The most that exact zeros add to a tail's rel_error, given their relative effect on the body of the distribution.
  ! Towards the end of the support their effect grows without bound, although they are meant to be exact. So it is
  ! followed only to a thousandfold, or further in proportion if they exceed plain round-off, and never past 1%. All
  ! three figures are empirical.
  pure real(dp) function limit_of_zeros(in_the_body)
    real(dp), intent(in) :: in_the_body
    real(dp), parameter :: growth = 1000, plain_round_off = 64*eps, largest = 0.01_dp

    limit_of_zeros = min(growth*in_the_body*max(1.0_dp, in_the_body/plain_round_off), largest)
  end function limit_of_zeros

end module tolerances
