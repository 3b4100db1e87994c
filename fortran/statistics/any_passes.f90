! The chance that any Q(rho) = (1 - rho) S'S + rho sum(S)**2 passes its own point. docs/method.md derives the integral.
!
! It is taken over t = sum(S)/sqrt(B), which is standard normal. Given t, S'S is a form plus kappa t**2, and each rho
! under 1 is passed when that form is above a line in t**2. From t_end on, some rho has passed for certain.
module any_passes
  use distribution, only: probability_at
  use engine_base, only: dp, eps, pi, no_fault, inaccurate
  use evaluation, only: engine, set_form
  use gene_spectrum, only: gene
  use lobatto, only: rule, nodes, integrate_panel
  use quadratic_form, only: form
  use rank_one, only: find_roots
  implicit none
  private
  public :: log_chance_of_any

  ! The form's weights, and its non-centralities over t**2.
  type :: given_t
    real(dp), allocatable :: weights(:), shifts(:)
    real(dp) :: t_end, log_unit
  end type given_t

  ! A range of the angle, where t = t_end cos(angle), on which one line is the least. In that variable the integrand is
  ! smooth at t_end, where it has a half power of t_end - t.
  type :: panel
    real(dp) :: low, high, intercept, fall
    real(dp) :: value = 0, error = 0
  end type panel

  real(dp), parameter :: tolerance = 2.0e-11_dp
  integer, parameter :: max_halvings = 2000

contains

  ! The points are each rho's at the upper tail exp(log_least), which is the unit of the integral. Some rho is under 1.
  pure subroutine log_chance_of_any(g, rho, points, log_least, r, q, work, log_p, ifault)
    type(gene), intent(in) :: g
    real(dp), intent(in) :: rho(:), points(:), log_least
    type(rule), intent(in) :: r
    type(form), intent(inout) :: q
    type(engine), intent(inout) :: work
    real(dp), intent(out) :: log_p
    integer, intent(out) :: ifault
    type(given_t) :: given
    type(panel) :: panels(size(rho) + max_halvings)
    real(dp) :: kappa, beyond, total
    integer :: count, halving, k, status

    ifault = inaccurate
    allocate (given%weights(g%p%n_moved + g%p%n_unmoved - 1), stat=status)
    if (status == 0) allocate (given%shifts(size(given%weights)), stat=status)
    if (status /= 0) return
    call condition_on_t(g, given, kappa)
    given%t_end = sqrt(minval(points/(rho*g%burden_variance + (1 - rho)*kappa)))
    given%log_unit = log_least
    beyond = exp(log(erfc_scaled(given%t_end/sqrt(2.0_dp))) - given%t_end**2/2 - log_least)

    call least_lines(pack(points/(1 - rho), rho < 1), pack(rho*g%burden_variance/(1 - rho), rho < 1) + kappa, &
                     given%t_end, panels, count)
    ifault = no_fault
    do k = 1, count
      call integrate(given, r, q, work, panels(k), ifault)
    end do
    do halving = 1, max_halvings
      total = beyond + sum(panels(:count)%value)
      if (ifault /= no_fault .or. work%interrupt%stopped) return
      if (sum(panels(:count)%error) <= (tolerance + 256*eps*abs(log_least))*max(total, 1.0_dp)) exit
      k = maxloc(panels(:count)%error, dim=1)
      count = count + 1
      panels(count) = panels(k)
      panels(k)%high = (panels(k)%low + panels(k)%high)/2
      panels(count)%low = panels(k)%high
      call integrate(given, r, q, work, panels(k), ifault)
      call integrate(given, r, q, work, panels(count), ifault)
    end do
    if (halving > max_halvings) ifault = inaccurate
    log_p = log_least + log(total)
  end subroutine log_chance_of_any

  ! With u = h/sqrt(B), y is t u plus a part at right angles to u. On that part the form has the weights mu, and the
  ! slope 2 t/norm(u/(values - mu)) along each of its eigenvectors. Completing the squares leaves kappa t**2.
  pure subroutine condition_on_t(g, given, kappa)
    type(gene), intent(in) :: g
    type(given_t), intent(inout) :: given
    real(dp), intent(out) :: kappa

    associate (n => g%p%n_moved, squares => g%p%squares(:g%p%n_moved))
      call find_roots(g%p, 0.0_dp, given%weights(:n - 1), given%shifts(:n - 1))
      given%shifts(:n - 1) = sum(squares)/(given%shifts(:n - 1)*given%weights(:n - 1)**2)
      given%weights(n:) = g%p%unmoved(:g%p%n_unmoved)
      given%shifts(n:) = 0
      kappa = sum(squares)/sum(squares/g%p%moved(:n))
    end associate
  end subroutine condition_on_t

  ! A panel for each line intercept - fall t**2 that is the least somewhere before t_end.
  pure subroutine least_lines(intercepts, falls, t_end, panels, count)
    real(dp), intent(in) :: intercepts(:), falls(:), t_end
    type(panel), intent(inout) :: panels(:)
    integer, intent(out) :: count
    real(dp) :: crossings(size(falls)), high, low
    integer :: line, next, turn

    line = minloc(intercepts, dim=1)
    high = pi/2
    count = 0
    do turn = 1, size(falls)
      crossings = huge(eps)
      where (falls > falls(line)) crossings = (intercepts - intercepts(line))/(falls - falls(line))
      next = minloc(crossings, dim=1)
      low = min(acos(min(sqrt(max(crossings(next), 0.0_dp))/t_end, 1.0_dp)), high)
      if (low < high) then
        count = count + 1
        panels(count) = panel(low, high, intercepts(line), falls(line))
      end if
      if (low == 0) exit
      line = next
      high = low
    end do
  end subroutine least_lines

  pure subroutine integrate(given, r, q, work, part, ifault)
    type(given_t), intent(in) :: given
    type(rule), intent(in) :: r
    type(form), intent(inout) :: q
    type(engine), intent(inout) :: work
    type(panel), intent(inout) :: part
    integer, intent(inout) :: ifault
    real(dp) :: logs(nodes), angle, t, log_tail, saddle
    integer :: k, own_fault

    do k = 1, nodes
      angle = part%low + (part%high - part%low)*r%places(k)
      t = given%t_end*cos(angle)
      log_tail = 0
      if (angle > 0) then
        call set_form(q, given%weights, [1.0_dp], given%shifts*t**2, 0.0_dp, 0.0_dp, 0.0_dp, work)
        call probability_at(q, part%intercept - part%fall*t**2, .true., .true., work, log_tail, saddle, own_fault)
        if (own_fault /= no_fault) ifault = inaccurate
      end if
      logs(k) = ((log_tail - t**2/2) - given%log_unit) + log(sqrt(2/pi)*given%t_end*sin(angle))
    end do
    ! Close to t_end, tiny weights leave a trace that the last few coefficients alone show.
    call integrate_panel(r, logs, part%low > 0, part%value, part%error)
    part%value = part%value*(part%high - part%low)
    part%error = part%error*(part%high - part%low)
  end subroutine integrate

end module any_passes
