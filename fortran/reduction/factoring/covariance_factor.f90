! The step that factors cov, and places the mean in the factor's range.
!
! Cholesky's method serves if cov is plainly positive definite. Otherwise it is factored by its eigenvalues, and
! deflation/covariance_deflation.f90 decides which of them are set to 0.
module covariance_factor
  use correlation_spectrum, only: find_spectrum
  use covariance_deflation, only: causes_in_spectrum, measure_directions, choose_directions, budget_left_out_rows, &
                                  deflate_origin, note_deflated
  use deflation_rule, only: add_to_budget, contribution, deflation_tolerances, significant, near_round_off, round_off, &
                            exact_zero, kept
  use engine_base, only: dp, eps
  use given_forms, only: given_form
  use interruption, only: interrupt_state
  use linear_algebra, only: lapack_cholesky
  use matrix_structure, only: symmetrise, scales_of_form, is_projector, is_diagonal, is_symmetric
  use mean_placement, only: place_mean
  use normal_vectors, only: normal_vector, orthogonal
  use tolerances, only: round_off_tolerance, covariance_tolerance, symmetry_tolerance
  use triangular_factor, only: cholesky, triangulate, accept_triangle
  implicit none
  private
  public :: factor_covariance

  type, public :: factoring
    real(dp) :: precision = eps   ! of cov
    logical :: clip = .false.     ! Negative eigenvalues of any size are set to 0.
    logical :: pivoted = .true.   ! Pivoting keeps a graded form graded, but is slow for many rows.
    logical :: for_draws = .false.  ! A ratio's seeded draws are fixed to the factor from LAPACK's eigenvectors.
  end type factoring

contains

  ! Completes an x from read_normal, for use in all these forms. It fails if cov is no covariance.
  pure subroutine factor_covariance(n, cov, how, forms, x, scratch, ok, interrupt)
    integer, intent(in) :: n
    real(dp), intent(in) :: cov(n, n)
    type(factoring), intent(in) :: how
    type(given_form), intent(inout) :: forms(:)
    type(normal_vector), intent(inout) :: x
    real(dp), intent(inout) :: scratch(n, n, 2)
    logical, intent(out) :: ok
    type(interrupt_state), intent(inout) :: interrupt
    real(dp) :: origin_error(n), sds(size(forms))
    logical :: projector, definite

    projector = is_projector(n, cov, how%precision)
    ok = all(x%sd > 0) .and. .not. projector
    if (ok) ok = is_symmetric(n, cov, x%sd, symmetry_tolerance(n, how%precision))
    if (ok .and. .not. how%pivoted) then
      if (is_diagonal(n, cov) .and. has_positive_diagonal(n, cov)) return
    end if
    if (ok) call by_cholesky(n, cov, how, forms, x, scratch, ok, interrupt)
    definite = ok
    if (ok) ok = is_safely_definite(x, how%precision)
    sds = 0
    if (.not. ok) call by_eigenvalues(n, cov, how, projector, definite, forms, x, scratch, sds, ok, interrupt)
    if (.not. ok) return
    call place_mean(x, origin_error)
    if (x%rank < n) call deflate_origin(n, origin_error, sds, forms, x)
  end subroutine factor_covariance

  pure logical function has_positive_diagonal(n, cov)
    integer, intent(in) :: n
    real(dp), intent(in) :: cov(n*n)

    has_positive_diagonal = all(cov(::n + 1) > 0)
  end function has_positive_diagonal

  ! Tells whether the eigenvalues of the correlations are so far from 0 that none could be deflated.
  pure logical function is_safely_definite(x, precision)
    type(normal_vector), intent(in) :: x
    real(dp), intent(in) :: precision

    is_safely_definite = all(x%variance_error*(2*x%rank*max(round_off_tolerance(x%rank), precision)) < eps)
  end function is_safely_definite

  ! The weight of each variable in the choice of pivots. Each form has an equal say.
  pure function importance(n, forms)
    integer, intent(in) :: n
    type(given_form), intent(in) :: forms(:)
    real(dp) :: importance(n)
    integer :: k

    importance = forms(1)%scales
    if (size(forms) == 1) return
    importance = 0
    do k = 1, size(forms)
      importance = importance + forms(k)%scales/max(maxval(forms(k)%scales), tiny(eps))
    end do
  end function importance

  pure subroutine by_cholesky(n, cov, how, forms, x, scratch, ok, interrupt)
    integer, intent(in) :: n
    real(dp), intent(in) :: cov(n, n)
    type(factoring), intent(in) :: how
    type(given_form), intent(in) :: forms(:)
    type(normal_vector), intent(inout) :: x
    real(dp), intent(inout) :: scratch(n, n)
    logical, intent(out) :: ok
    type(interrupt_state), intent(inout) :: interrupt
    integer :: pivots(n), j

    pivots = [(j, j=1, n)]
    if (how%pivoted) then
      call cholesky(n, cov, importance(n, forms), x%factor, pivots, ok)
    else if (is_symmetric(n, cov, x%sd, covariance_tolerance(n, eps))) then
      call lapack_cholesky(n, cov, x%factor, ok, interrupt)
    else  ! LAPACK reads only one triangle.
      call symmetrise(n, cov, scratch, ok)
      call lapack_cholesky(n, scratch, x%factor, ok, interrupt)
    end if
    if (ok) call accept_triangle(pivots, 2*eps, x)
  end subroutine by_cholesky

  ! definite says that Cholesky's method went through, although narrowly. sds are the forms' standard deviations.
  pure subroutine by_eigenvalues(n, cov, how, projector, definite, forms, x, scratch, sds, ok, interrupt)
    integer, intent(in) :: n
    real(dp), intent(in) :: cov(n, n)
    type(factoring), intent(in) :: how
    logical, intent(in) :: projector, definite
    type(given_form), intent(inout) :: forms(:)
    type(normal_vector), intent(inout) :: x
    real(dp), intent(inout) :: scratch(n, n, 2)
    real(dp), intent(inout) :: sds(size(forms))
    logical, intent(out) :: ok
    type(interrupt_state), intent(inout) :: interrupt
    type(contribution) :: effects(n, size(forms))
    real(dp) :: values(n)
    integer :: causes(n), verdicts(n), own_verdicts(n), j, k
    logical :: left_out(n), all_harmless

    call find_spectrum(n, cov, how%precision, how%clip, how%for_draws, scratch, x%units, values, x%factor, left_out, &
                       ok, interrupt)
    if (.not. ok) return
    do j = 1, n
      x%factor(:, j) = x%units*x%factor(:, j)
    end do
    causes = causes_in_spectrum(values, how%precision, projector)
    verdicts = exact_zero
    do k = 1, size(forms)
      call measure_directions(n, forms(k), x%mean, values, x%factor, causes, scratch, effects(:, k), sds(k), interrupt)
      call choose_directions(effects(:, k), values, deflation_tolerances(n, how%precision, &
                                                                         merge(round_off, near_round_off, definite)), &
                             how%clip, sds(k), own_verdicts)
      verdicts = max(verdicts, own_verdicts)
    end do

    ! Cholesky's factor has all the directions, and the small ones more accurately.
    all_harmless = all(verdicts == exact_zero .or. causes == significant)
    if (definite .and. .not. (all_harmless .and. (how%for_draws .or. any(causes /= significant)))) then
      call by_cholesky(n, cov, how, forms, x, scratch, ok, interrupt)
      return
    end if

    call note_deflated(values, effects(:, 1)%cause, verdicts, how%clip, x)
    where (verdicts /= kept) values = 0
    if (how%pivoted) then
      call to_triangle(n, values, forms, x)
    else
      call to_columns(n, values, x)
    end if
    do k = 1, size(forms)
      call add_to_budget(effects(:, k), verdicts, sds(k), forms(k)%budget)
      call budget_left_out_rows(n, cov, left_out, sds(k), forms(k))
    end do
  end subroutine by_eigenvalues

  ! Makes a triangular factor from the directions in x%factor and their variances.
  pure subroutine to_triangle(n, values, forms, x)
    integer, intent(in) :: n
    real(dp), intent(in) :: values(n)
    type(given_form), intent(inout) :: forms(:)
    type(normal_vector), intent(inout) :: x
    integer :: pivots(n), j

    do j = 1, n
      x%factor(:, j) = x%factor(:, j)*sqrt(values(j))
    end do
    call update_sd(n, forms, x)
    call triangulate(n, x%sd, importance(n, forms), x%factor, pivots, x%rank)
    ! The error of the eigenvectors is in proportion to the largest eigenvalue.
    call accept_triangle(pivots(:x%rank), 2*eps*max(1.0_dp, maxval(values)), x)
  end subroutine to_triangle

  ! Makes a factor whose columns are those directions.
  pure subroutine to_columns(n, values, x)
    integer, intent(in) :: n
    real(dp), intent(in) :: values(n)
    type(normal_vector), intent(inout) :: x
    integer :: j

    x%shape = orthogonal
    x%rank = 0
    do j = 1, n
      if (values(j) == 0) cycle
      x%rank = x%rank + 1
      x%factor(:, x%rank) = x%factor(:, j)*sqrt(values(j))
      x%variances(x%rank) = values(j)
    end do
    x%variance_error(:x%rank) = 2*eps*(maxval(values)/x%variances(:x%rank))
  end subroutine to_columns

  ! Clipping cov can change a variance, and with it the scales of the forms.
  pure subroutine update_sd(n, forms, x)
    integer, intent(in) :: n
    type(given_form), intent(inout) :: forms(:)
    type(normal_vector), intent(inout) :: x
    real(dp) :: sd(n)
    integer :: k

    sd = norm2(x%factor, dim=2)
    if (all(abs(sd - x%sd) <= 0.01_dp*x%sd)) return
    x%sd = sd
    do k = 1, size(forms)
      call scales_of_form(n, forms(k)%s, x%sd, forms(k)%precision, forms(k)%scales, forms(k)%projector)
    end do
  end subroutine update_sd

end module covariance_factor
