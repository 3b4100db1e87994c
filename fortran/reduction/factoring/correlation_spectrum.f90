! The eigenvalues of a covariance that is singular, rounded or worse. They are taken in units of correlation, so that
! the variables' own units do not decide the rank.
module correlation_spectrum
  use diagonalisation, only: plain_eigenvectors
  use engine_base, only: dp
  use interruption, only: interrupt_state
  use matrix_structure, only: is_projector
  use tolerances, only: covariance_tolerance, symmetry_tolerance, six_digit_rounding
  implicit none
  private
  public :: find_spectrum, is_indefinite, units_of

contains

  ! cov is the sum of values(j) times the outer product of units*vectors(:, j), but for the rows that are `left_out`.
  ! It is accepted if it is symmetric, and rounding explains its negative eigenvalues or `clip` allows them.
  pure subroutine find_spectrum(n, cov, precision, clip, by_lapack, scratch, units, values, vectors, left_out, &
                                accepted, interrupt)
    integer, intent(in) :: n
    real(dp), intent(in) :: cov(n, n), precision
    logical, intent(in) :: clip, by_lapack
    real(dp), intent(inout) :: scratch(n, n), units(n), values(n), vectors(n, n)
    logical, intent(out) :: left_out(n), accepted
    type(interrupt_state), intent(inout) :: interrupt
    real(dp) :: row_sizes(n)
    logical :: constant(n)
    integer :: attempt, j

    row_sizes = [(maxval(abs(cov(:, j))), j=1, n)]
    left_out = .false.
    do attempt = 1, 2
      do j = 1, n
        scratch(:, j) = merge(0.0_dp, cov(:, j), left_out .or. left_out(j))
      end do
      units = units_of(n, scratch, precision)
      call to_correlations(n, units, symmetry_tolerance(n, precision), scratch, accepted)
      if (accepted) call plain_eigenvectors(n, scratch, by_lapack, values, vectors, accepted, interrupt)
      if (accepted .and. .not. clip .and. is_indefinite(values, precision)) then
        accepted = minval(values) >= -six_digit_rounding*maxval(values)
      end if
      if (accepted .or. attempt == 2) exit
      ! A variable whose whole row is round-off has meaningless correlations. The second attempt takes it as a constant.
      left_out = row_sizes <= covariance_tolerance(n, precision)*maxval(row_sizes)
      if (.not. any(left_out)) exit
    end do
    if (.not. accepted) return
    constant = left_out .or. row_sizes == 0
    do j = 1, n
      where (constant) vectors(:, j) = 0
    end do
  end subroutine find_spectrum

  ! Tells whether the negative eigenvalues are larger than round-off explains.
  pure logical function is_indefinite(values, precision)
    real(dp), intent(in) :: values(:), precision

    is_indefinite = minval(values) < -covariance_tolerance(size(values), precision)*max(maxval(values), 0.0_dp)
  end function is_indefinite

  ! The units are the standard deviations. A projector's small variances come from cancellation, so it has one unit.
  pure function units_of(n, cov, precision) result(units)
    integer, intent(in) :: n
    real(dp), intent(in) :: cov(n, n), precision
    real(dp) :: units(n), shared_unit
    integer :: j

    units = [(sqrt(abs(cov(j, j))), j=1, n)]
    if (minval(units) < 0.1_dp*maxval(units)) then
      if (is_projector(n, cov, precision)) units = 0
    end if
    if (all(units > 0)) return
    shared_unit = sqrt(maxval(abs(cov)))
    where (units == 0) units = merge(shared_unit, 1.0_dp, shared_unit > 0)
  end function units_of

  pure subroutine to_correlations(n, units, tolerance, matrix, symmetric)
    integer, intent(in) :: n
    real(dp), intent(in) :: units(n), tolerance
    real(dp), intent(inout) :: matrix(n, n)
    logical, intent(out) :: symmetric
    integer :: i, j

    do j = 1, n
      matrix(:, j) = min(max((matrix(:, j)/units(j))/units, -1.0e300_dp/n), 1.0e300_dp/n)
    end do
    symmetric = .true.
    do j = 2, n
      do i = 1, j - 1
        if (abs(matrix(i, j) - matrix(j, i)) > tolerance) symmetric = .false.
        matrix(i, j) = 0.5_dp*matrix(i, j) + 0.5_dp*matrix(j, i)
        matrix(j, i) = matrix(i, j)
      end do
    end do
  end subroutine to_correlations

end module correlation_spectrum
