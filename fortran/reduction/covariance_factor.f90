! The step that factors cov, and places the mean in the factor's range.
!
! Cholesky's method serves if cov is plainly positive definite. Otherwise its eigenvalues show which directions are in
! doubt, and what they do to the forms decides which are dropped.
module covariance_factor
  use correlation_spectrum, only: find_spectrum
  use engine_base, only: dp, eps
  use given_forms, only: given_form, expand
  use interruption, only: watch
  use linear_algebra, only: lapack_cholesky
  use normal_vectors, only: normal_vector
  use null_directions, only: doubts_of_spectrum, weigh_directions, choose_directions, record_left_out
  use round_off, only: is_symmetric, is_projector, is_diagonal, scales_of_form, zero_share
  use triangular_factor, only: cholesky, triangulate, place_mean
  use zero_rule, only: part, limits, record, settle, sure, small, noise, exact_zero, kept
  implicit none
  private
  public :: factor_covariance

  type, public :: factoring
    real(dp) :: precision = eps   ! of cov
    logical :: clip = .false.     ! negative eigenvalues of any size are mended
    logical :: pivoted = .true.   ! the factor keeps a graded form graded. That is slow for many rows.
    logical :: for_draws = .false.  ! seeded draws depend on the factor, so it is LAPACK's wherever it ever was
  end type factoring

contains

  ! Completes an x from read_normal, for use in all these forms. It fails if cov is no covariance.
  pure subroutine factor_covariance(n, cov, how, forms, x, scratch, ok, w)
    integer, intent(in) :: n
    real(dp), intent(in) :: cov(n, n)
    type(factoring), intent(in) :: how
    type(given_form), intent(inout) :: forms(:)
    type(normal_vector), intent(inout) :: x
    real(dp), intent(inout) :: scratch(n, n, 2)
    logical, intent(out) :: ok
    type(watch), intent(inout) :: w
    logical :: projector, definite

    projector = is_projector(n, cov, how%precision)
    ok = all(x%sd > 0) .and. .not. projector
    if (ok) ok = is_symmetric(n, cov, x%sd, how%precision)
    if (ok .and. .not. how%pivoted) then
      if (is_diagonal(n, cov) .and. has_positive_diagonal(n, cov)) return
    end if
    x%correlated = .true.
    if (ok) call by_cholesky(n, cov, how, forms, x, ok, w)
    definite = ok
    if (ok) ok = is_safely_definite(x, how%precision)
    if (.not. ok) call by_eigenvalues(n, cov, how, projector, definite, forms, x, scratch, ok, w)
  end subroutine factor_covariance

  pure logical function has_positive_diagonal(n, cov)
    integer, intent(in) :: n
    real(dp), intent(in) :: cov(n*n)

    has_positive_diagonal = all(cov(::n + 1) > 0)
  end function has_positive_diagonal

  ! Whether the eigenvalues of the correlations are so far from 0 that none could be in doubt.
  pure logical function is_safely_definite(x, precision)
    type(normal_vector), intent(in) :: x
    real(dp), intent(in) :: precision

    is_safely_definite = all(x%variance_error*(2*x%rank*max(zero_share(x%rank), precision)) < eps)
  end function is_safely_definite

  ! How much each variable weighs in the forms, which count alike.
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

  pure subroutine by_cholesky(n, cov, how, forms, x, ok, w)
    integer, intent(in) :: n
    real(dp), intent(in) :: cov(n, n)
    type(factoring), intent(in) :: how
    type(given_form), intent(in) :: forms(:)
    type(normal_vector), intent(inout) :: x
    logical, intent(out) :: ok
    type(watch), intent(inout) :: w
    real(dp) :: origin_error(n)
    integer :: pivots(n), j

    if (how%pivoted) then
      call cholesky(n, cov, importance(n, forms), x%factor, pivots, ok)
    else
      call lapack_cholesky(n, cov, x%factor, ok, w)
      pivots = [(j, j=1, n)]
    end if
    if (ok) call place_mean(pivots, 2*eps, x, origin_error)
  end subroutine by_cholesky

  ! definite says that Cholesky's method went through, although narrowly.
  pure subroutine by_eigenvalues(n, cov, how, projector, definite, forms, x, scratch, ok, w)
    integer, intent(in) :: n
    real(dp), intent(in) :: cov(n, n)
    type(factoring), intent(in) :: how
    logical, intent(in) :: projector, definite
    type(given_form), intent(inout) :: forms(:)
    type(normal_vector), intent(inout) :: x
    real(dp), intent(inout) :: scratch(n, n, 2)
    logical, intent(out) :: ok
    type(watch), intent(inout) :: w
    type(part) :: parts(n, size(forms))
    real(dp) :: units(n), values(n), origin_error(n), sds(size(forms))
    integer :: doubts(n), verdicts(n), own_verdicts(n), j, k
    logical :: left_out(n), all_harmless

    call find_spectrum(n, cov, how%precision, how%clip, how%for_draws, scratch, units, values, x%factor, left_out, &
                       ok, w)
    if (.not. ok) return
    do j = 1, n
      x%factor(:, j) = units*x%factor(:, j)
    end do
    doubts = doubts_of_spectrum(values, how%precision, projector)
    verdicts = exact_zero
    do k = 1, size(forms)
      call weigh_directions(n, forms(k), x%mean, values, x%factor, doubts, scratch, parts(:, k), sds(k), w)
      call choose_directions(parts(:, k), values, limits(n, how%precision, merge(noise, small, definite)), how%clip, &
                             sds(k), own_verdicts)
      verdicts = max(verdicts, own_verdicts)
    end do

    ! Cholesky's factor has all the directions, and the small ones more accurately.
    all_harmless = all(verdicts == exact_zero .or. doubts == sure)
    if (definite .and. .not. (all_harmless .and. (how%for_draws .or. any(doubts /= sure)))) then
      call by_cholesky(n, cov, how, forms, x, ok, w)
      return
    end if

    where (verdicts /= kept) values = 0
    if (how%pivoted) then
      call to_triangle(n, values, forms, x, origin_error)
    else
      call to_columns(n, units, values, x, origin_error)
    end if
    do k = 1, size(forms)
      call record(parts(:, k), verdicts, sds(k), forms(k)%books)
      call record_left_out(n, cov, left_out, sds(k), forms(k))
    end do
    call drop_residue(n, origin_error, sds, forms, x)
  end subroutine by_eigenvalues

  ! From the directions in x%factor and their variances to a triangular factor.
  pure subroutine to_triangle(n, values, forms, x, origin_error)
    integer, intent(in) :: n
    real(dp), intent(in) :: values(n)
    type(given_form), intent(inout) :: forms(:)
    type(normal_vector), intent(inout) :: x
    real(dp), intent(out) :: origin_error(n)
    integer :: pivots(n), j

    do j = 1, n
      x%factor(:, j) = x%factor(:, j)*sqrt(values(j))
    end do
    call update_sd(n, forms, x)
    call triangulate(n, x%sd, importance(n, forms), x%factor, pivots, x%rank)
    ! The error of the eigenvectors is in proportion to the largest eigenvalue.
    call place_mean(pivots(:x%rank), 2*eps*max(1.0_dp, maxval(values)), x, origin_error)
  end subroutine to_triangle

  ! Likewise, but the directions stay as they are, and the mean is projected on them.
  pure subroutine to_columns(n, units, values, x, origin_error)
    integer, intent(in) :: n
    real(dp), intent(in) :: units(n), values(n)
    type(normal_vector), intent(inout) :: x
    real(dp), intent(out) :: origin_error(n)
    real(dp) :: rounding, coordinate
    integer :: j

    rounding = eps*norm2(x%mean/units)
    x%origin = x%mean
    x%rank = 0
    do j = 1, n
      if (values(j) == 0) cycle
      x%rank = x%rank + 1
      coordinate = dot_product(x%mean/units, x%factor(:, j)/units)
      x%origin = x%origin - coordinate*x%factor(:, j)
      x%factor(:, x%rank) = x%factor(:, j)*sqrt(values(j))
      x%shift(x%rank) = coordinate/sqrt(values(j))
      x%shift_error(x%rank) = rounding/sqrt(values(j))
      x%variance_error(x%rank) = 2*eps*(maxval(values)/values(j))
    end do
    if (x%rank == n) x%origin = 0
    origin_error = merge(abs(x%origin), 0.0_dp, norm2(x%origin/units) <= 16*n*rounding)
  end subroutine to_columns

  ! Mending cov can change a variance, and with it the scales of the forms.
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

  ! The origin is what the factor's range could not hold of the mean. Where that is round-off, it would blur the end of
  ! the support.
  pure subroutine drop_residue(n, origin_error, sds, forms, x)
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
      call settle(part(mean=sum(abs(residue*gradient)), doubt=noise), .true., limits(n), sds(k), forms(k)%books, &
                  dropped(k))
    end do
    if (all(dropped)) x%origin = x%origin - residue
  end subroutine drop_residue

end module covariance_factor
