! The step that rotates y'My + linear'y into the eigenbasis of M, by the method that suits M's size and grading.
module diagonalisation
  use engine_base, only: dp, eps
  use interruption, only: interrupt_state
  use linear_algebra, only: lapack_eigen, inner_products, few_rows
  use matrix_structure, only: is_diagonal
  use symmetric_eigen, only: suits_jacobi, jacobi, tridiagonal_ql
  implicit none
  private
  public :: diagonalise, rotate_again, plain_eigenvectors

  ! One variable's term in the form, weight y**2 + linear y with y ~ N(shift, 1).
  type, public :: direction
    real(dp) :: weight = 0, shift = 0, linear = 0
    real(dp) :: scale = 0, linear_size = 0  ! Round-off in weight and in linear is relative to these.
    real(dp) :: shift_error = 0
    real(dp) :: variance_error = 0          ! of y
  end type direction

  ! How the eigenvalues were found.
  integer, parameter, public :: read_off = 1   ! M was diagonal.
  integer, parameter, public :: by_jacobi = 2  ! Each is good to eps times its own scale.
  integer, parameter, public :: by_ql = 3      ! Each is good to eps times the largest scale. LAPACK counts as this.
  integer, parameter, public :: not_found = 4

  ! Which eigenvectors the caller wants. Those of a repeated eigenvalue depend on the method, and so do seeded draws.
  integer, parameter, public :: no_vectors = 0
  integer, parameter, public :: any_vectors = 1
  integer, parameter, public :: as_if_carried = 2  ! the ones into which no_vectors would have rotated a shift

contains

  ! On entry d describes the variables of m, without weights, and on exit its eigenvectors. m is destroyed. With
  ! keep_grading, Jacobi's method may be used past few_rows. `vectors` is scratch space if no vectors are wanted.
  pure subroutine diagonalise(n, m, keep_grading, wanted, d, vectors, method, interrupt)
    integer, intent(in) :: n
    real(dp), intent(inout) :: m(n, n), vectors(n, n)
    logical, intent(in) :: keep_grading
    integer, intent(in) :: wanted
    type(direction), intent(inout) :: d(n)
    integer, intent(out) :: method
    type(interrupt_state), intent(inout) :: interrupt
    real(dp) :: values(n), scales(n)
    logical :: ok
    integer :: j

    scales = d%scale
    ok = .true.
    if (is_diagonal(n, m)) then
      method = read_off
      d%weight = [(m(j, j), j=1, n)]
      d%scale = max(scales, abs(d%weight))
      d%shift_error = d%shift_error + eps*abs(d%shift)
      if (wanted /= no_vectors) call set_identity(n, vectors)
    else if ((n <= few_rows .or. keep_grading) .and. suits_jacobi(n, scales)) then
      method = by_jacobi
      call jacobi(n, m, scales, values, vectors, ok)
      call rotate_with_errors(n, values, scales, vectors, d)
    else
      method = by_ql
      call rotate_by_ql(n, m, wanted, d, vectors, ok, interrupt)
      call spread_errors(d)
    end if
    if (.not. ok) method = not_found
  end subroutine diagonalise

  ! Does for each column of d what `diagonalise` would, given the directions and the vectors that it found before.
  pure subroutine rotate_again(n, method, eigen, vectors, d, scratch, interrupt)
    integer, intent(in) :: n, method
    type(direction), intent(in) :: eigen(n)
    real(dp), intent(in) :: vectors(n, n)
    type(direction), intent(inout) :: d(:, :)
    real(dp), intent(inout) :: scratch(n, size(d, 2), 2)
    type(interrupt_state), intent(inout) :: interrupt
    integer :: k

    if (method == by_ql) then
      scratch(:, :, 1) = d(:n, :)%shift
      call inner_products(n, n, size(d, 2), vectors, scratch(:, :, 1), scratch(:, :, 2), interrupt)
      d(:n, :)%shift = scratch(:, :, 2)
      if (any(d(:n, :)%linear /= 0)) then
        scratch(:, :, 1) = d(:n, :)%linear
        call inner_products(n, n, size(d, 2), vectors, scratch(:, :, 1), scratch(:, :, 2), interrupt)
        d(:n, :)%linear = scratch(:, :, 2)
      end if
    end if
    do k = 1, size(d, 2)
      d(:n, k)%weight = eigen%weight
      d(:n, k)%scale = eigen%scale
      if (method == read_off) d(:n, k)%shift_error = d(:n, k)%shift_error + eps*abs(d(:n, k)%shift)
      if (method == by_jacobi) call rotate_with_errors(n, [eigen%weight], [eigen%scale], vectors, d(:n, k))
      if (method == by_ql) call spread_errors(d(:n, k))
    end do
  end subroutine rotate_again

  ! Finds each eigenvalue to eps times the largest, with its vector. m is destroyed.
  pure subroutine plain_eigenvectors(n, m, by_lapack, values, vectors, ok, interrupt)
    integer, intent(in) :: n
    real(dp), intent(inout) :: m(n, n), values(n), vectors(n, n)
    logical, intent(in) :: by_lapack  ! LAPACK is used even for few rows.
    logical, intent(out) :: ok
    type(interrupt_state), intent(inout) :: interrupt
    integer, parameter :: few_rows_with_vectors = 24

    if (by_lapack .or. n > few_rows_with_vectors) then
      call lapack_eigen(n, m, .true., values, vectors, ok, interrupt)
    else
      call set_identity(n, vectors)
      call tridiagonal_ql(n, m, n, vectors, values, ok)
    end if
  end subroutine plain_eigenvectors

  pure subroutine set_identity(n, matrix)
    integer, intent(in) :: n
    real(dp), intent(out) :: matrix(n*n)

    matrix = 0
    matrix(::n + 1) = 1
  end subroutine set_identity

  ! Each eigenvector takes the errors of the variables that it is made from.
  pure subroutine rotate_with_errors(n, values, scales, vectors, d)
    integer, intent(in) :: n
    real(dp), intent(in) :: values(n), scales(n), vectors(n, n)
    type(direction), intent(inout) :: d(n)
    type(direction) :: given(n)
    integer :: j

    given = d
    given%shift_error = given%shift_error + eps*abs(given%shift)
    do j = 1, n
      associate (v => vectors(:, j))
        d(j) = direction(values(j), sum(v*given%shift), sum(v*given%linear), scales(j), sum(abs(v)*given%linear_size), &
                         sum(abs(v)*given%shift_error), sum(v*v*given%variance_error))
      end associate
    end do
  end subroutine rotate_with_errors

  ! Finds the weights, and rotates the shift and the linear part. It forms the eigenvectors only if it must.
  pure subroutine rotate_by_ql(n, m, wanted, d, vectors, ok, interrupt)
    integer, intent(in) :: n
    real(dp), intent(inout) :: m(n, n), vectors(n, n)
    integer, intent(in) :: wanted
    type(direction), intent(inout) :: d(n)
    logical, intent(out) :: ok
    type(interrupt_state), intent(inout) :: interrupt
    real(dp) :: carried(2, n), values(n)
    logical :: has_carried
    integer :: j

    carried(1, :) = d%shift
    carried(2, :) = d%linear
    has_carried = any(carried /= 0)
    if (wanted == as_if_carried .and. n <= few_rows) then
      call set_identity(n, vectors)
      call tridiagonal_ql(n, m, n, vectors, values, ok)
      d%shift = matmul(carried(1, :), vectors)
      d%linear = matmul(carried(2, :), vectors)
    else if (wanted /= no_vectors .or. (has_carried .and. n > few_rows)) then
      call plain_eigenvectors(n, m, .false., values, vectors, ok, interrupt)
      do j = 1, n
        d(j)%shift = dot_product(carried(1, :), vectors(:, j))
        d(j)%linear = dot_product(carried(2, :), vectors(:, j))
      end do
    else if (n > few_rows) then
      call lapack_eigen(n, m, .false., values, vectors, ok, interrupt)
    else
      call tridiagonal_ql(n, m, merge(2, 0, has_carried), carried, values, ok)
      d%shift = carried(1, :)
      d%linear = carried(2, :)
    end if
    d%weight = values
  end subroutine rotate_by_ql

  ! After a method that mixes the directions, each has the largest error of any. An error in the correlations still
  ! cannot move a large weight by more than it moves the matrix.
  pure subroutine spread_errors(d)
    type(direction), intent(inout) :: d(:)
    real(dp) :: ratio, worst
    logical :: definite
    integer :: j

    d%scale = max(maxval(d%scale), maxval(abs(d%weight)))
    d%linear_size = max(maxval(d%linear_size), maxval(abs(d%linear)))
    d%shift_error = max(maxval(d%shift_error), eps*maxval(abs(d%shift)))
    worst = maxval(d%variance_error)
    definite = all(d%weight >= -sqrt(eps)*d%scale) .or. all(d%weight <= sqrt(eps)*d%scale)
    do j = 1, size(d)
      ratio = d(j)%scale/max(abs(d(j)%weight), eps*d(j)%scale, tiny(eps))
      d(j)%variance_error = min(worst, 4*eps*merge(ratio, ratio**2, definite))
    end do
  end subroutine spread_errors

end module diagonalisation
