! The eigenvalues of diag(values) + h h'/stiffness, in time proportional to the square of their number (Golub 1973).
!
! They are the roots of stiffness + sum h**2/(values - x), one above each value. With no stiffness, they are those of
! diag(values) on the directions at right angles to h, and the last root is missing.
module rank_one
  use engine_base, only: dp, eps
  implicit none
  private
  public :: set_poles, find_roots

  ! The values that h moves, ascending and distinct, with their h**2; and the others, which stay eigenvalues.
  type, public :: poles
    real(dp), allocatable :: moved(:), squares(:), unmoved(:)
    integer :: n_moved = 0, n_unmoved = 0
  end type poles

  integer, parameter :: max_steps = 200
  real(dp), parameter :: settled = 1.0e-8_dp  ! a step so small leaves an error of about its square

contains

  ! The values are positive and ascend. The arrays of p have room for them.
  pure subroutine set_poles(values, squares, p)
    real(dp), intent(in) :: values(:), squares(:)
    type(poles), intent(inout) :: p
    real(dp) :: negligible
    logical :: is_repeated
    integer :: j

    p%n_moved = 0
    p%n_unmoved = 0
    negligible = eps**2*sum(squares)
    do j = 1, size(values)
      is_repeated = .false.
      if (p%n_moved > 0) is_repeated = values(j) - p%moved(p%n_moved) <= 8*eps*values(j)
      if (is_repeated) p%squares(p%n_moved) = p%squares(p%n_moved) + squares(j)  ! a rotation gives all of h to one
      if (is_repeated .or. squares(j) <= negligible) then
        p%n_unmoved = p%n_unmoved + 1
        p%unmoved(p%n_unmoved) = values(j)
      else
        p%n_moved = p%n_moved + 1
        p%moved(p%n_moved) = values(j)
        p%squares(p%n_moved) = squares(j)
      end if
    end do
  end subroutine set_poles

  ! The first size(roots) of them. A slope is the sum's derivative at its root.
  pure subroutine find_roots(p, stiffness, roots, slopes)
    type(poles), intent(in) :: p
    real(dp), intent(in) :: stiffness
    real(dp), intent(out) :: roots(:)
    real(dp), intent(out), optional :: slopes(:)
    real(dp) :: origin, x
    integer :: k

    associate (values => p%moved(:p%n_moved), squares => p%squares(:p%n_moved))
      do k = 1, size(roots)
        call find_root(p%n_moved, values, squares, stiffness, k, origin, x)
        roots(k) = origin + x
        if (present(slopes)) slopes(k) = sum(squares/((values - origin) - x)**2)
      end do
    end associate
  end subroutine find_roots

  ! Root k is origin + x, where origin is the nearer pole, so that their distance keeps its digits. Each step fits one
  ! pole to the terms below the root and one to those above (Bunch, Nielsen and Sorensen 1978), inside a bracket.
  pure subroutine find_root(n, values, squares, stiffness, k, origin, x)
    integer, intent(in) :: n, k
    real(dp), intent(in) :: values(n), squares(n), stiffness
    real(dp), intent(out) :: origin, x
    real(dp) :: below(2), above(2), ends(2), total, next
    integer :: step

    origin = values(k)
    x = sum(squares)/max(stiffness, tiny(x))
    if (k < n) x = (values(k + 1) - origin)/2
    ends = [0.0_dp, x]
    do step = 1, max_steps
      below = value_and_slope(k, values, squares, origin, x)
      above = value_and_slope(n - k, values(k + 1:), squares(k + 1:), origin, x)
      total = stiffness + below(1) + above(1)
      if (abs(total) <= 2*eps*(stiffness - below(1) + above(1))) return
      if (step == 1 .and. k < n .and. total < 0) then
        origin = values(k + 1)
        x = -x
        ends = [x, 0.0_dp]
      end if
      ends(merge(1, 2, total < 0)) = x
      if (k < n) then
        next = x + two_pole_step(total, (values(k) - origin) - x, (values(k + 1) - origin) - x, below(2), above(2))
      else
        next = x*x*below(2)/(total + x*below(2))
      end if
      if (abs(next - x) <= settled*abs(x)) then
        x = next
        return
      end if
      if (.not. (next > ends(1) .and. next < ends(2))) next = merge(sum(ends)/2, sum(ends)/1000, all(ends /= 0))
      x = next
    end do
  end subroutine find_root

  pure function value_and_slope(n, values, squares, origin, x) result(sums)
    integer, intent(in) :: n
    real(dp), intent(in) :: values(n), squares(n), origin, x
    real(dp) :: sums(2), total, slope, inverse
    integer :: j

    total = 0
    slope = 0
    !$omp simd reduction(+:total, slope) private(inverse)
    do j = 1, n
      inverse = 1/((values(j) - origin) - x)
      total = total + squares(j)*inverse
      slope = slope + (squares(j)*inverse)*inverse
    end do
    sums = [total, slope]
  end function value_and_slope

  ! To the root of the function with poles at those distances that has this value and these two slopes.
  pure real(dp) function two_pole_step(total, to_lower, to_upper, lower_slope, upper_slope) result(step)
    real(dp), intent(in) :: total, to_lower, to_upper, lower_slope, upper_slope
    real(dp) :: a, b, c, root

    a = total - to_lower*lower_slope - to_upper*upper_slope
    b = (to_lower + to_upper)*total - to_lower*to_upper*(lower_slope + upper_slope)
    c = to_lower*to_upper*total
    root = sqrt(abs(b*b - 4*a*c))
    if (b > 0) then
      step = 2*c/(b + root)
    else
      step = (b - root)/(2*a)
    end if
  end function two_pole_step

end module rank_one
