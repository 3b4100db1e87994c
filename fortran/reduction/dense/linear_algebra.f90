! The dense operations whose method depends on the size. Large ones are borrowed from NumPy, which has LAPACK and BLAS.
module linear_algebra
  use, intrinsic :: iso_c_binding, only: c_bool, c_char, c_double, c_int, c_null_char
  use engine_base, only: dp
  use interruption, only: interrupt_state
  implicit none
  private
  public :: lapack_cholesky, lapack_eigen, inner_products, congruence

  ! Up to this many rows, our own loops are as quick as a call of LAPACK.
  integer, parameter, public :: few_rows = 64
  ! Up to this many, Jacobi's method takes under a second, and is used where LAPACK would lose an eigenvalue.
  integer, parameter, public :: max_for_jacobi = 400

  interface
    ! Calls that function of python/quadchi/_reduction/lapack.py on three matrices with these numbers of columns. The
    ! last has `result_rows` rows, and the others have n. An exception interrupts the computation.
    pure subroutine borrow(name, n, result_rows, columns, given, other, result, ok, interrupt) &
      bind(c, name="quadchi_borrow")
      import :: c_bool, c_char, c_double, c_int, interrupt_state
      implicit none
      character(kind=c_char), intent(in) :: name(16)
      integer(c_int), value, intent(in) :: n, result_rows
      integer(c_int), intent(in) :: columns(3)
      real(c_double), intent(in) :: given(n, columns(1))
      real(c_double), intent(inout) :: other(n, columns(2)), result(result_rows, columns(3))
      logical(c_bool), intent(out) :: ok
      type(interrupt_state), intent(inout) :: interrupt
    end subroutine borrow
  end interface

contains

  pure subroutine call_numpy(name, n, result_rows, columns, given, other, result, ok, interrupt)
    character(len=*), intent(in) :: name
    integer, intent(in) :: n, result_rows, columns(3)
    real(dp), intent(in) :: given(n, columns(1))
    real(dp), intent(inout) :: other(n, columns(2)), result(result_rows, columns(3))
    logical, intent(out) :: ok
    type(interrupt_state), intent(inout) :: interrupt
    character(kind=c_char, len=16) :: terminated
    logical(c_bool) :: done

    terminated = name//c_null_char
    call borrow(terminated, n, result_rows, columns, given, other, result, done, interrupt)
    ok = done
  end subroutine call_numpy

  ! The lower triangular factor. It fails unless the matrix is positive definite.
  pure subroutine lapack_cholesky(n, matrix, factor, ok, interrupt)
    integer, intent(in) :: n
    real(dp), intent(in) :: matrix(n, n)
    real(dp), intent(inout) :: factor(n, n)
    logical, intent(out) :: ok
    type(interrupt_state), intent(inout) :: interrupt
    real(dp) :: nothing(0)

    call call_numpy("cholesky", n, n, [n, 0, n], matrix, nothing, factor, ok, interrupt)
  end subroutine lapack_cholesky

  ! The eigenvalues, ascending, each to eps times the largest.
  pure subroutine lapack_eigen(n, matrix, with_vectors, values, vectors, ok, interrupt)
    integer, intent(in) :: n
    real(dp), intent(in) :: matrix(n, n)
    logical, intent(in) :: with_vectors
    real(dp), intent(inout) :: values(n), vectors(n, n)
    logical, intent(out) :: ok
    type(interrupt_state), intent(inout) :: interrupt

    call call_numpy("eigen", n, n, [n, merge(n, 0, with_vectors), 1], matrix, vectors, values, ok, interrupt)
  end subroutine lapack_eigen

  ! products = left' right.
  pure subroutine inner_products(n, left_columns, right_columns, left, right, products, interrupt)
    integer, intent(in) :: n, left_columns, right_columns
    real(dp), intent(in) :: left(n, left_columns)
    real(dp), intent(inout) :: right(n, right_columns), products(left_columns, right_columns)  ! right is not changed.
    type(interrupt_state), intent(inout) :: interrupt
    logical :: ok

    if (n == 0) return
    call call_numpy("inner_products", n, left_columns, [left_columns, right_columns, right_columns], left, right, &
                    products, ok, interrupt)
  end subroutine inner_products

  ! m = factor' s factor, for a symmetric s.
  pure subroutine congruence(n, rank, s, s_is_diagonal, factor, scratch, m, interrupt)
    integer, intent(in) :: n, rank
    real(dp), intent(in) :: s(n, n)
    logical, intent(in) :: s_is_diagonal
    real(dp), intent(inout) :: factor(n, rank), scratch(n*rank), m(rank, rank)  ! The factor is not changed.
    type(interrupt_state), intent(inout) :: interrupt
    real(dp) :: diagonal(n)
    integer :: j

    if (rank == 0) return
    if (n <= few_rows) then
      call small_congruence(n, rank, s, factor, scratch, m)
    else
      if (s_is_diagonal) then
        diagonal = [(s(j, j), j=1, n)]
        do j = 1, rank
          scratch((j - 1)*n + 1:j*n) = diagonal*factor(:, j)
        end do
      else
        call inner_products(n, n, rank, s, factor, scratch, interrupt)
      end if
      call inner_products(n, rank, rank, scratch, factor, m, interrupt)
    end if
    do j = 1, rank
      m(j, j + 1:) = m(j + 1:, j)
    end do
  end subroutine congruence

  ! Fills the lower triangle of m, and skips the zeros of a triangular factor.
  pure subroutine small_congruence(n, rank, s, factor, product, m)
    integer, intent(in) :: n, rank
    real(dp), intent(in) :: s(n, n), factor(n, rank)
    real(dp), intent(out) :: product(rank, n), m(rank, rank)
    real(dp) :: column(n)
    integer :: j, k

    do j = 1, rank
      column = 0
      do k = 1, n
        if (factor(k, j) /= 0) column = column + s(:, k)*factor(k, j)
      end do
      product(j, :) = column
    end do
    do j = 1, rank
      m(j:, j) = 0
      do k = 1, n
        if (factor(k, j) /= 0) m(j:, j) = m(j:, j) + product(j:, k)*factor(k, j)
      end do
    end do
  end subroutine small_congruence

end module linear_algebra
