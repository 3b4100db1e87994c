! Imhof's (1961) integral for Pr(sum mu(i) u(i)**2 < c), by real quadrature:
!   1/2 - (1/pi) integral of sin(theta(u))/(u rho(u)) over u > 0.
module imhof
  use classic_base, only: dp
  use patterson_rules, only: rule_sizes, rule_nodes, rule_weights
  implicit none
  private
  public :: imhof_probability

  real(dp), parameter :: pi = 3.141592653589793238_dp
  real(dp), parameter :: tolerance = 1.0e-7_dp  ! for the integral over one panel, and for the tail left out
  integer, parameter :: non_adaptive_from = 6   ! weights; the threshold in NAG's manual
  integer, parameter :: most_panels = 100000

contains

  pure subroutine imhof_probability(mu, c, prob, converged)
    real(dp), intent(inout) :: mu(:)  ! at least one is not zero; they come back rescaled
    real(dp), intent(in) :: c
    real(dp), intent(out) :: prob
    logical, intent(out) :: converged
    real(dp) :: largest, x, integral

    largest = maxval(abs(mu))
    mu = mu/largest
    x = c/largest
    ! Beyond this distance from the mean lies less than exp(-25) (Laurent and Massart's inequality).
    converged = abs(x - sum(mu)) > 10.0_dp*sqrt(sum(mu**2)) + 50.0_dp
    prob = merge(1.0_dp, 0.0_dp, x > sum(mu))
    if (converged .or. (x <= 0.0_dp .and. all(mu >= 0.0_dp))) then
      converged = .true.
      return
    end if

    ! In units where the integrand first varies at about u = 1.
    largest = sqrt(sum(mu**2))
    mu = mu/largest
    x = x/largest
    if (size(mu) >= non_adaptive_from) call non_adaptive(mu, x, integral, converged)
    if (.not. converged) call adaptive(mu, x, integral, converged)
    prob = min(max(0.5_dp - integral/pi, 0.0_dp), 1.0_dp)
  end subroutine imhof_probability

  ! Rules of 10, 21, 43 and 87 points over the whole range, until two agree.
  pure subroutine non_adaptive(mu, x, integral, converged)
    real(dp), intent(in) :: mu(:), x
    real(dp), intent(out) :: integral
    logical, intent(out) :: converged
    real(dp) :: u, tail, error
    integer :: step

    u = 2.0_dp
    do step = 1, 100
      call tail_beyond(mu, x, u, tail, error)
      if (error <= tolerance) exit
      u = 1.5_dp*u
    end do
    call apply_rules(mu, x, 0.0_dp, u, size(rule_sizes), integral, error)
    integral = integral + tail
    converged = error <= tolerance
  end subroutine non_adaptive

  ! The 21-point rule on panels that shrink where it disagrees with the 10-point rule and grow elsewhere.
  pure subroutine adaptive(mu, x, integral, converged)
    real(dp), intent(in) :: mu(:), x
    real(dp), intent(out) :: integral
    logical, intent(out) :: converged
    real(dp) :: u, width, part, error
    integer :: panel

    integral = 0.0_dp
    u = 0.0_dp
    width = 1.0_dp
    converged = .false.
    do panel = 1, most_panels
      call apply_rules(mu, x, u, u + width, 2, part, error)
      if (.not. error <= 0.1_dp*tolerance) then
        width = 0.5_dp*width
        cycle
      end if
      integral = integral + part
      u = u + width
      width = 1.6_dp*width
      call tail_beyond(mu, x, u, part, error)
      converged = error <= tolerance
      if (converged) exit
    end do
    if (converged) integral = integral + part
  end subroutine adaptive

  ! The integral from lo to hi by the nested rules up to last_rule, in the variable t = ln(1 + u).
  ! error is the difference of the last two rules, or huge if the nodes are too sparse to follow theta.
  pure subroutine apply_rules(mu, x, lo, hi, last_rule, integral, error)
    real(dp), intent(in) :: mu(:), x, lo, hi
    integer, intent(in) :: last_rule
    real(dp), intent(out) :: integral, error
    real(dp) :: pairs(size(rule_nodes)), centre, half, previous, u, theta, rho, lowest, highest
    integer :: rule, known, first, k, side

    centre = 0.5_dp*(log(1.0_dp + hi) + log(1.0_dp + lo))
    half = 0.5_dp*(log(1.0_dp + hi) - log(1.0_dp + lo))
    integral = 0.0_dp
    lowest = huge(x)
    highest = -huge(x)
    known = 0
    first = 0
    do rule = 1, last_rule
      do k = known + 1, rule_sizes(rule)
        pairs(k) = 0.0_dp
        do side = merge(1, -1, rule_nodes(k) == 0.0_dp), 1, 2
          u = exp(centre + side*half*rule_nodes(k)) - 1.0_dp
          call phase_and_damping(mu, x, u, theta, rho)
          pairs(k) = pairs(k) + (1.0_dp + u)*sin(theta)/(u*rho)
          if (rho*tolerance < 1.0_dp) then
            lowest = min(lowest, theta)
            highest = max(highest, theta)
          end if
        end do
      end do
      known = rule_sizes(rule)
      previous = integral
      integral = half*sum(rule_weights(first + 1:first + known)*pairs(:known))
      first = first + known
      error = abs(integral - previous)
      if (rule == 1 .or. highest > lowest + 2.0_dp*known) error = huge(x)
      if (error <= tolerance) exit
    end do
  end subroutine apply_rules

  pure subroutine phase_and_damping(mu, x, u, theta, rho)
    real(dp), intent(in) :: mu(:), x, u
    real(dp), intent(out) :: theta, rho

    theta = 0.5_dp*(sum(atan(mu*u)) - x*u)
    rho = exp(min(0.25_dp*sum(log(1.0_dp + (mu*u)**2)), 300.0_dp))
  end subroutine phase_and_damping

  ! The integral from u to infinity, and how far that may be off. It is 0 with Imhof's kind of bound, or, once the
  ! tail oscillates steadily and that is better, two steps of integration by parts.
  pure subroutine tail_beyond(mu, x, u, tail, error)
    real(dp), intent(in) :: mu(:), x, u
    real(dp), intent(out) :: tail, error
    real(dp) :: theta, rho, decay, rate, bend, first_term, second_bound

    call phase_and_damping(mu, x, u, theta, rho)
    decay = 0.5_dp*sum((mu*u)**2/(1.0_dp + (mu*u)**2))  ! d ln(rho)/d ln(u), which only grows
    tail = 0.0_dp
    error = 1.0_dp/(rho*decay)
    if (sum(abs(mu)/(1.0_dp + (mu*u)**2)) >= 0.5_dp*abs(x)) return

    rate = 0.5_dp*(sum(mu/(1.0_dp + (mu*u)**2)) - x)
    bend = -u*sum(mu**3/(1.0_dp + (mu*u)**2)**2)
    first_term = 1.0_dp/(u*rho*rate)
    second_bound = abs(first_term/rate)*((1.0_dp + decay)/u + abs(bend/rate))
    if (0.1_dp*second_bound < error .and. second_bound < 0.02_dp*abs(first_term)) then
      tail = first_term*(cos(theta) + ((1.0_dp + decay)/u + bend/rate)/rate*sin(theta))
      error = 0.1_dp*second_bound
    end if
  end subroutine tail_beyond

end module imhof
