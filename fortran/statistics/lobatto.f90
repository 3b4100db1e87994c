! The Gauss-Lobatto rule on one panel, with an estimate of its error. It has nodes at both ends, where a kink could
! otherwise hide.
module lobatto
  use engine_base, only: dp, pi
  implicit none
  private
  public :: lobatto_rule, integrate_panel

  integer, parameter, public :: nodes = 17
  integer, parameter :: degree = nodes - 1

  ! On [0, 1]. A probe gives a coefficient of the integrand in Legendre's polynomials: two from the middle, and the top
  ! two.
  type, public :: rule
    real(dp) :: places(nodes), weights(nodes), probes(nodes, 4)
  end type rule

contains

  pure type(rule) function lobatto_rule() result(r)
    integer, parameter :: probed(4) = [degree/2 - 1, degree/2, degree - 1, degree]
    real(dp) :: x(nodes), legendre(nodes, 0:degree)
    integer :: step, j

    x = [(-cos(pi*j/degree), j=0, degree)]
    do step = 1, 8  ! Newton's method for the zeros of (1 - x**2) P'(x)
      legendre(:, 0) = 1
      legendre(:, 1) = x
      do j = 2, degree
        legendre(:, j) = ((2*j - 1)*x*legendre(:, j - 1) - (j - 1)*legendre(:, j - 2))/j
      end do
      x = x - (x*legendre(:, degree) - legendre(:, degree - 1))/(nodes*legendre(:, degree))
    end do
    r%places = (1 + x)/2
    r%weights = 1/(degree*nodes*legendre(:, degree)**2)
    do j = 1, size(probed)
      r%probes(:, j) = r%weights*legendre(:, probed(j))*sqrt(2*probed(j) + 1.0_dp)
    end do
  end function lobatto_rule

  ! The mean of a positive integrand, from its logarithms at the nodes. The rule is exact to twice the degree that its
  ! nodes resolve, so the error is found by following the fall of the coefficients, unless that is not to be `trusted`.
  pure subroutine integrate_panel(r, logs, trusted, mean, error)
    type(rule), intent(in) :: r
    real(dp), intent(in) :: logs(nodes)
    logical, intent(in) :: trusted
    real(dp), intent(out) :: mean, error
    real(dp), parameter :: too_steep = 8  ! between neighbours. A far higher peak could then lie between the nodes.
    real(dp) :: values(nodes), coefficients(4), fall, steepness
    integer :: peak, j

    values = exp(logs)
    mean = dot_product(r%weights, values)
    coefficients = abs(matmul(values, r%probes))
    error = sum(coefficients(3:))
    fall = min(error/max(sum(coefficients(:2)), tiny(error)), 1.0_dp)
    if (trusted) error = error*fall*sqrt(fall)

    peak = maxloc(logs, dim=1)
    steepness = 0
    do j = max(peak - 2, 1), min(peak + 1, nodes - 1)
      if (min(logs(j), logs(j + 1)) > -huge(error)) steepness = max(steepness, abs(logs(j + 1) - logs(j)))
    end do
    if (steepness > too_steep) error = max(error, exp(min(logs(peak) + 2*steepness, 10.0_dp)))
  end subroutine integrate_panel

end module lobatto
