! The step that turns y'My + linear'y to the eigenvectors of M, by the method that suits M's size and grading.
module diagonalisation
  use engine_base, only: dp, eps
  use interruption, only: watch
  use linear_algebra, only: few_rows, lapack_eigen
  use round_off, only: is_diagonal
  use symmetric_eigen, only: suits_jacobi, jacobi, tridiagonal_ql
  implicit none
  private
  public :: diagonalise, plain_eigenvectors

  ! One variable's part of the form, w y**2 + linear y with y ~ N(shift, 1).
  type, public :: direction
    real(dp) :: w = 0, shift = 0, linear = 0
    real(dp) :: scale = 0, linear_size = 0  ! against which round-off in w and in linear is judged
    real(dp) :: shift_error = 0
    real(dp) :: variance_error = 0          ! of y
  end type direction

  ! How the eigenvalues were found.
  integer, parameter, public :: read_off = 1    ! M was diagonal
  integer, parameter, public :: rotated = 2     ! by Jacobi's method, each to eps times its own scale
  integer, parameter, public :: mixed = 3       ! by the QL method, each to eps times the largest scale
  integer, parameter, public :: not_found = 4

contains

  ! d comes in for the variables of m, without w, and goes out for its eigenvectors. m is destroyed. With `careful`,
  ! Jacobi's method may be used past few_rows. `vectors` is only scratch space, unless they are asked for.
  pure subroutine diagonalise(n, m, careful, with_vectors, d, vectors, method, w)
    integer, intent(in) :: n
    real(dp), intent(inout) :: m(n, n), vectors(n, n)
    logical, intent(in) :: careful, with_vectors
    type(direction), intent(inout) :: d(n)
    integer, intent(out) :: method
    type(watch), intent(inout) :: w
    real(dp) :: values(n), scales(n)
    logical :: ok
    integer :: j

    scales = d%scale
    ok = .true.
    if (is_diagonal(n, m)) then
      method = read_off
      d%w = [(m(j, j), j=1, n)]
      d%scale = max(scales, abs(d%w))
      d%shift_error = d%shift_error + eps*abs(d%shift)
      if (with_vectors) call set_identity(n, vectors)
    else if ((n <= few_rows .or. careful) .and. suits_jacobi(n, scales)) then
      method = rotated
      call jacobi(n, m, scales, values, vectors, ok)
      call turn_each(n, values, scales, vectors, d)
    else
      method = mixed
      call turn_together(n, m, with_vectors, d, vectors, ok, w)
      call share_errors(d)
    end if
    if (.not. ok) method = not_found
  end subroutine diagonalise

  ! Each eigenvalue to eps times the largest. m is destroyed.
  pure subroutine plain_eigenvectors(n, m, by_lapack, values, vectors, ok, w)
    integer, intent(in) :: n
    real(dp), intent(inout) :: m(n, n), values(n), vectors(n, n)
    logical, intent(in) :: by_lapack  ! even for few rows
    logical, intent(out) :: ok
    type(watch), intent(inout) :: w
    integer, parameter :: few_rows_with_vectors = 24

    if (by_lapack .or. n > few_rows_with_vectors) then
      call lapack_eigen(n, m, .true., values, vectors, ok, w)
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
  pure subroutine turn_each(n, values, scales, vectors, d)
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
  end subroutine turn_each

  ! Finds w, and turns the shift and the linear part. It forms the eigenvectors only if it must.
  pure subroutine turn_together(n, m, with_vectors, d, vectors, ok, w)
    integer, intent(in) :: n
    real(dp), intent(inout) :: m(n, n), vectors(n, n)
    logical, intent(in) :: with_vectors
    type(direction), intent(inout) :: d(n)
    logical, intent(out) :: ok
    type(watch), intent(inout) :: w
    real(dp) :: carried(2, n), values(n)
    logical :: has_carried
    integer :: j

    carried(1, :) = d%shift
    carried(2, :) = d%linear
    has_carried = any(carried /= 0)
    if (with_vectors .or. (has_carried .and. n > few_rows)) then
      call plain_eigenvectors(n, m, .false., values, vectors, ok, w)
      do j = 1, n
        d(j)%shift = dot_product(carried(1, :), vectors(:, j))
        d(j)%linear = dot_product(carried(2, :), vectors(:, j))
      end do
    else if (n > few_rows) then
      call lapack_eigen(n, m, .false., values, vectors, ok, w)
    else
      call tridiagonal_ql(n, m, merge(2, 0, has_carried), carried, values, ok)
      d%shift = carried(1, :)
      d%linear = carried(2, :)
    end if
    d%w = values
  end subroutine turn_together

  ! After a method that mixes the directions, each has the largest error of any. An error in the correlations still
  ! cannot move a large weight by more than it moves the matrix.
  pure subroutine share_errors(d)
    type(direction), intent(inout) :: d(:)
    real(dp) :: ratio, worst
    logical :: definite
    integer :: j

    d%scale = max(maxval(d%scale), maxval(abs(d%w)))
    d%linear_size = max(maxval(d%linear_size), maxval(abs(d%linear)))
    d%shift_error = max(maxval(d%shift_error), eps*maxval(abs(d%shift)))
    worst = maxval(d%variance_error)
    definite = all(d%w >= -sqrt(eps)*d%scale) .or. all(d%w <= sqrt(eps)*d%scale)
    do j = 1, size(d)
      ratio = d(j)%scale/max(abs(d(j)%w), eps*d(j)%scale, tiny(eps))
      d(j)%variance_error = min(worst, 4*eps*merge(ratio, ratio**2, definite))
    end do
  end subroutine share_errors

end module diagonalisation
