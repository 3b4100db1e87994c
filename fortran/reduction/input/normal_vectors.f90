! A normal x, written as origin + factor y with y ~ N(shift, I).
module normal_vectors
  use engine_base, only: dp, eps
  implicit none
  private
  public :: reserve_normal, read_normal, along_factor, measure_from_mean

  ! The shapes of the factor.
  integer, parameter, public :: independent = 0  ! It is diag(sd), and is not stored.
  integer, parameter, public :: triangular = 1   ! Column j is zero in the rows pivots(:j - 1).
  integer, parameter, public :: orthogonal = 2   ! Its columns, divided by the units, are orthogonal.

  ! y has `rank` variables, so only that many columns of the factor and entries of y's vectors count.
  type, public :: normal_vector
    integer :: rank = 0, shape = independent
    real(dp), allocatable :: mean(:), sd(:), origin(:), factor(:, :)
    real(dp), allocatable :: shift(:), shift_error(:), variance_error(:)  ! of y
    integer, allocatable :: pivots(:)
    ! If cov was factored by its eigenvalues, they are those in these units. The variances are the ones that were kept.
    real(dp), allocatable :: units(:), variances(:)
    real(dp) :: largest_deflated = 0, largest_clipped = 0
  end type normal_vector

contains

  pure subroutine reserve_normal(x, n, ok)
    type(normal_vector), intent(out) :: x
    integer, intent(in) :: n
    logical, intent(inout) :: ok
    integer :: status

    allocate (x%factor(n, n), stat=status)
    if (status == 0) allocate (x%mean(n), stat=status)
    if (status == 0) allocate (x%sd(n), stat=status)
    if (status == 0) allocate (x%origin(n), stat=status)
    if (status == 0) allocate (x%shift(n), stat=status)
    if (status == 0) allocate (x%shift_error(n), stat=status)
    if (status == 0) allocate (x%variance_error(n), stat=status)
    if (status == 0) allocate (x%pivots(n), stat=status)
    if (status == 0) allocate (x%units(n), stat=status)
    if (status == 0) allocate (x%variances(n), stat=status)
    ok = ok .and. status == 0
  end subroutine reserve_normal

  ! Sets x as if its variables were independent. cov is flat, and an empty mean or cov is absent.
  pure subroutine read_normal(mean, cov, x, finite)
    real(dp), intent(in), contiguous :: mean(:), cov(:)
    type(normal_vector), intent(inout) :: x
    logical, intent(out) :: finite

    finite = all(abs(mean) <= huge(eps)) .and. all(abs(cov) <= huge(eps))
    x%rank = size(x%mean)
    x%shape = independent
    x%largest_deflated = 0
    x%largest_clipped = 0
    x%mean = 0
    if (size(mean) > 0) x%mean = mean
    x%sd = 1
    x%origin = 0
    x%shift = x%mean
    x%shift_error = 0
    x%variance_error = 0
    if (size(cov) == 0) return
    x%sd = sqrt(abs(cov(::x%rank + 1)))
    x%shift = x%mean/max(x%sd, tiny(eps))
    x%shift_error = eps*abs(x%shift)
    x%variance_error = 2*eps
  end subroutine read_normal

  ! Expresses a gradient in x as one in y. A size is the sum of the magnitudes that were added, and scales round-off.
  pure subroutine along_factor(x, gradient, gradient_size, linear, linear_size)
    type(normal_vector), intent(in) :: x
    real(dp), intent(in), contiguous :: gradient(:), gradient_size(:)
    real(dp), intent(out) :: linear(x%rank), linear_size(x%rank)
    integer :: j

    if (x%shape /= independent .and. any(gradient_size /= 0)) then
      do j = 1, x%rank
        linear(j) = dot_product(x%factor(:, j), gradient)
        linear_size(j) = dot_product(abs(x%factor(:, j)), gradient_size)
      end do
    else
      linear = x%sd(:x%rank)*gradient(:x%rank)
      linear_size = x%sd(:x%rank)*gradient_size(:x%rank)
    end if
  end subroutine along_factor

  ! Moves the origin to the mean, so that the mean acts through the linear part and the constant alone.
  pure subroutine measure_from_mean(x)
    type(normal_vector), intent(inout) :: x

    x%origin = x%mean
    x%shift = 0
    x%shift_error = 0
  end subroutine measure_from_mean

end module normal_vectors
