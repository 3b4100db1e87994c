! A gene's weighted scores S in standard variables y: S'S is sum values y**2, and sum(S) is h'y.
module gene_spectrum
  use covariance_factor, only: factor_covariance, factoring
  use deflation_rule, only: tolerances_for, error_budget
  use diagonalisation, only: diagonalise, direction, by_ql, not_found, no_vectors
  use engine_base, only: dp, eps
  use form_deflation, only: deflate_weights
  use given_forms, only: read_form, expand
  use interruption, only: interrupt_state
  use linear_algebra, only: few_rows
  use matrix_structure, only: is_symmetric
  use normal_vectors, only: read_normal
  use rank_one, only: poles, set_poles
  use reduction, only: workspace, reduced, not_finite, no_covariance, overflowed
  use standard_forms, only: change_matrix, change_linear_part, is_finite
  use tolerances, only: round_off_tolerance, symmetry_tolerance
  implicit none
  private
  public :: find_spectrum, observe

  ! In units in which the largest variance of a weighted score is 1.
  type, public :: gene
    type(poles) :: p                ! the values, with h**2
    real(dp) :: burden_variance = 0 ! of sum(S); 0 if that is round-off
    real(dp) :: squares = 0, total = 0  ! S'S and sum(S), as observed
    real(dp), allocatable :: weights(:)  ! which give S from the scores
  end type gene

contains

  ! cov is flat. status is that of reduction.f90.
  pure subroutine find_spectrum(n, cov, weights, precision, clip, work, g, status, interrupt)
    integer, intent(in) :: n
    real(dp), intent(in), contiguous :: cov(:), weights(:)
    real(dp), intent(in) :: precision
    logical, intent(in) :: clip
    type(workspace), intent(inout) :: work
    type(gene), intent(inout) :: g
    integer, intent(out) :: status
    type(interrupt_state), intent(inout) :: interrupt
    real(dp) :: sd(n), scaled(n), gradient(n), gradient_size(n), unit, burden_size
    integer :: rank

    status = not_finite
    if (.not. (all(abs(weights) <= huge(eps)) .and. all(abs(cov) <= huge(eps)))) return
    sd = sqrt(abs(cov(::n + 1)))
    scaled = weights/max(maxval(abs(weights)), tiny(eps))
    unit = maxval(abs(scaled)*sd)
    if (unit > 0) scaled = scaled/unit
    g%weights = scaled

    call as_it_stands(n, cov, sd, scaled, precision, work, status, interrupt)
    rank = n
    call expand(work%forms(1), scaled, gradient, gradient_size, g%burden_variance, burden_size)
    if (status /= reduced .and. .not. interrupt%stopped) then
      call after_clipping(n, cov, scaled, factoring(precision, clip, n <= few_rows), work, status, interrupt)
      rank = work%x%rank
      g%burden_variance = sum(work%d(:rank)%linear**2)
    end if
    if (status /= reduced) return
    if (g%burden_variance <= max(round_off_tolerance(n), precision)*burden_size/2) g%burden_variance = 0
    call sort_positive(work%d(:rank), g%p)
  end subroutine find_spectrum

  ! Sets the scores of a gene whose spectrum has been found.
  pure subroutine observe(scores, g, status)
    real(dp), intent(in) :: scores(:)
    type(gene), intent(inout) :: g
    integer, intent(out) :: status

    status = merge(reduced, not_finite, all(abs(scores) <= huge(eps)))
    g%squares = sum((g%weights*scores)**2)
    g%total = sum(g%weights*scores)
  end subroutine observe

  ! The eigenvalues of the weighted cov itself need no factor. It fails if that is no covariance as it stands.
  pure subroutine as_it_stands(n, cov, sd, weights, precision, work, status, interrupt)
    integer, intent(in) :: n
    real(dp), intent(in) :: cov(n*n), sd(n), weights(n), precision
    type(workspace), intent(inout) :: work
    integer, intent(out) :: status
    type(interrupt_state), intent(inout) :: interrupt
    logical :: ok

    call read_normal(cov(:0), cov(:0), work%x, ok)
    work%x%sd = abs(weights)
    call read_form(cov, cov(:0), 0.0_dp, precision, work%x%sd, work%forms(1), ok)
    status = no_covariance
    if (any(cov(::n + 1) < 0) .or. .not. is_symmetric(n, cov, sd, symmetry_tolerance(n, precision))) return
    call change_matrix(work%forms(1), work%x, work%scratch, work%q, interrupt)
    work%q%linear = sign(1.0_dp, weights)
    call to_eigenvalues(n, precision, work, status, interrupt)
    if (status == reduced .and. any(work%d%weight < 0)) status = no_covariance
    if (status == reduced) work%d%linear = work%d%linear*sqrt(work%d%weight)
  end subroutine as_it_stands

  ! The steps of reduction.f90 for the form S'S + sum(S), whose linear part is then h.
  pure subroutine after_clipping(n, cov, weights, how, work, status, interrupt)
    integer, intent(in) :: n
    real(dp), intent(in) :: cov(n*n), weights(n)
    type(factoring), intent(in) :: how
    type(workspace), intent(inout) :: work
    integer, intent(out) :: status
    type(interrupt_state), intent(inout) :: interrupt
    logical :: ok

    call read_normal(cov(:0), cov, work%x, ok)
    work%q%m = 0
    work%q%m(::n + 1) = weights**2
    status = overflowed
    call read_form(work%q%m, weights, 0.0_dp, eps, work%x%sd, work%forms(1), ok)
    if (.not. ok) return
    status = no_covariance
    call factor_covariance(n, cov, how, work%forms, work%x, work%scratch, ok, interrupt)
    if (.not. ok) return
    call change_matrix(work%forms(1), work%x, work%scratch, work%q, interrupt)
    call change_linear_part(work%forms(1), work%x, work%q)
    status = overflowed
    if (is_finite(work%q, work%x%rank)) call to_eigenvalues(n, eps, work, status, interrupt)
  end subroutine after_clipping

  ! Only upper tails are wanted, so the small eigenvalues need no care, and whatever is deflated is harmless.
  pure subroutine to_eigenvalues(n, precision, work, status, interrupt)
    integer, intent(in) :: n
    real(dp), intent(in) :: precision
    type(workspace), intent(inout) :: work
    integer, intent(out) :: status
    type(interrupt_state), intent(inout) :: interrupt
    type(error_budget) :: unused
    real(dp) :: h(work%x%rank)
    integer :: method, j

    associate (d => work%d(:work%x%rank))
      do j = 1, size(d)  ! With one scale for all, the quicker method is taken.
        d(j) = direction(linear=work%q%linear(j), scale=1)
      end do
      call diagonalise(size(d), work%q%m, .false., no_vectors, d, work%scratch, method, interrupt)
      status = merge(overflowed, reduced, method == not_found)
      h = d%linear
      d%linear = 0
      call deflate_weights(d, tolerances_for(n, precision, method == by_ql, projector=.false.), unused)
      d%linear = h
    end associate
  end subroutine to_eigenvalues

  ! It sorts by insertion, because LAPACK's eigenvalues ascend already.
  pure subroutine sort_positive(d, p)
    type(direction), intent(in) :: d(:)
    type(poles), intent(inout) :: p
    real(dp) :: values(size(d)), squares(size(d))
    integer :: count, j, k

    count = 0
    do j = 1, size(d)
      if (.not. d(j)%weight > 0) cycle
      count = count + 1
      do k = count, 2, -1
        if (values(k - 1) <= d(j)%weight) exit
        values(k) = values(k - 1)
        squares(k) = squares(k - 1)
      end do
      values(k) = d(j)%weight
      squares(k) = d(j)%linear**2
    end do
    call set_poles(values(:count), squares(:count), p)
  end subroutine sort_positive

end module gene_spectrum
