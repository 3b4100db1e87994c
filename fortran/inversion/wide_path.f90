! The contour integral along a polygon that finds its own way down from the saddle point, in wide precision.
! It is some fifty times slower than the vector kernel, and holds where no hyperbola does.
module wide_path
  use contours, only: contour, append
  use engine_base, only: dp, xp, qp, eps, integral, for_tail, for_density, for_slope
  use interruption, only: interrupt_state
  use quadratic_form, only: form, total_df
  use wide_exponent, only: wide_form, find_saddle, cover, exponent_at
  implicit none
  private
  public :: polygon_integral

  real(xp), parameter :: pi = 4*atan(1.0_xp)
  real(xp), parameter :: negligible = 1.0e-23_xp

  ! Up, and 30 degrees to either side of it: Re E never grows on the first, nor a normal term on any.
  complex(xp), parameter :: headings(3) = cmplx([0.0_xp, 0.5_xp, -0.5_xp], sqrt([1.0_xp, 0.75_xp, 0.75_xp]), xp)
  ! A side at most doubles the height, and a path can need to span 1,300 decades.
  integer, parameter :: max_sides = 20000
  real(xp), parameter :: farthest_recorded = 1.0e140_xp  ! so that a double holds the square of a node

  ! The three integrands: exp(E)/(1 + zeta), exp(E) and zeta exp(E).
  integer, parameter :: tail = 1, density = 2, moment = 3

  ! The 21-point Kronrod rule. Its first five nodes are those of the 10-point Gauss rule.
  real(xp), parameter :: nodes(11) = [ &
    0.9739065285171717200779640120844521_xp, 0.8650633666889845107320966884234930_xp, &
    0.6794095682990244062343273651148736_xp, 0.4333953941292471907992659431657842_xp, &
    0.1488743389816312108848260011297200_xp, 0.9956571630258080807355272806890028_xp, &
    0.9301574913557082260012071800595083_xp, 0.7808177265864168970637175783450424_xp, &
    0.5627571346686046833390000992726941_xp, 0.2943928627014601981311266031038656_xp, &
    0.0000000000000000000000000000000000_xp]
  real(xp), parameter :: kronrod_weights(11) = [ &
    0.0325581623079647274788189724593898_xp, 0.0750396748109199527670431409161900_xp, &
    0.1093871588022976418992105903258050_xp, 0.1347092173114733259280540017717068_xp, &
    0.1477391049013384913748415159720680_xp, 0.0116946388673718742780643960621920_xp, &
    0.0547558965743519960313813002445802_xp, 0.0931254545836976055350654650833663_xp, &
    0.1234919762620658510779581098310742_xp, 0.1427759385770600807970942731387171_xp, &
    0.1494455540029169056649364683898212_xp]
  real(xp), parameter :: gauss_weights(11) = [ &
    0.0666713443086881375935688098933318_xp, 0.1494513491505805931457763396576973_xp, &
    0.2190863625159820439955349342281632_xp, 0.2692667193099963550912269215694694_xp, &
    0.2955242247147528701738929946513383_xp, spread(0.0_xp, 1, 6)]

  type :: path_sums
    real(xp) :: value(3) = 0      ! imaginary parts of the integrals
    real(xp) :: magnitude(2) = 0  ! integrals of the moduli
    real(xp) :: noise(2) = 0
  end type path_sums

contains

  ! The upper tail and the density of side*Q at side*point, given x = side*(point - loc).
  pure subroutine polygon_integral(q, side, x, need, path, interrupt, result)
    type(form), intent(in) :: q
    real(dp), intent(in) :: side
    real(qp), intent(in) :: x
    integer, intent(in) :: need
    type(contour), intent(inout) :: path
    type(interrupt_state), intent(inout) :: interrupt
    type(integral), intent(out) :: result
    type(wide_form) :: t
    type(path_sums) :: sums
    real(xp) :: peak_error
    logical :: found, wanted(2)

    call find_saddle(q, side, x, path%without_atom, t, interrupt, found)
    if (.not. found) return
    result%saddle = real(min(t%s0, real(huge(eps), qp)), dp)
    path%n = 0
    path%side = side
    path%s0 = result%saddle
    path%top = real(t%top, dp)
    path%y_top = real(t%y_top, dp)
    path%log_unit = real(t%peak - log(pi), dp)
    wanted = [need /= for_density .and. need /= for_slope, need /= for_tail]
    peak_error = real(8*epsilon(x)*t%peak_size, xp)
    if (t%peak < -1.0e21_qp) then
      ! The integral's logarithm is at most a few thousand, so it cannot change the last bit of the result's.
      sums%value = [t%tau, t%tau, 0.0_xp]
      if (path%recording) call append(path, (0.0_dp, 0.0_dp), cmplx(0, t%tau, dp), interrupt)
    else
      call walk(t, real(total_df(q)/2, xp), real(total_df(q)/2 - 1, xp), wanted, need == for_slope, path, interrupt, &
                sums, found)
      if (.not. found) return
    end if

    if (wanted(tail) .and. sums%value(tail) > 0) then
      result%log_tail = real(t%peak + log(sums%value(tail)/pi), dp)
      result%tail_error = bounded(peak_error + sums%noise(tail)/sums%value(tail) + eps*abs(result%log_tail))
    end if
    if (wanted(density) .and. sums%value(density) > 0) then
      result%log_density = real(t%peak + log(sums%value(density)/pi*t%s0), dp)
      result%density_error = bounded(peak_error + sums%noise(density)/sums%value(density) + eps*abs(result%log_density))
      result%elasticity = real(-t%xs*(1 + sums%value(moment)/sums%value(density)), dp)
    end if
  end subroutine polygon_integral

  ! An error too large for a double belongs to a logarithm that is too, and must not read as "no value".
  pure real(dp) function bounded(error)
    real(xp), intent(in) :: error

    bounded = real(min(error, real(eps*huge(eps), xp)), dp)
  end function bounded

  ! Adds sides, each on the heading that ends lowest, until what is left is negligible or known in closed form.
  pure subroutine walk(t, half_df, half_df_less_one, wanted, with_slope, path, interrupt, sums, finished)
    type(wide_form), intent(inout) :: t
    real(xp), intent(in) :: half_df, half_df_less_one  ! of the whole form
    logical, intent(in) :: wanted(2), with_slope
    type(contour), intent(inout) :: path
    type(interrupt_state), intent(inout) :: interrupt
    type(path_sums), intent(inout) :: sums
    logical, intent(out) :: finished
    complex(xp) :: here, next, e, trial, rest(2)
    real(xp) :: length, error, sizes(2), next_sizes(2), asymptotic, cutoff
    integer :: side, k
    logical :: accepted, faded(2)

    ! With x = 0 and no normal term the integrand ends as a pure power, which a small df makes too slow to follow.
    cutoff = real(abs(t%xs) + sqrt(t%gauss), xp)
    asymptotic = huge(length)
    if (cutoff == 0 .and. .not. (path%recording .or. t%without_atom)) then
      asymptotic = (1 + half_df + sum(t%pull))/(negligible*min(1.0_xp, minval(abs(t%u))))
    end if

    here = 0
    sizes = 1
    length = 0.7_xp*min(t%tau, t%rho)
    finished = .false.
    do side = 1, max_sides
      call cover(t, abs(here) + length, interrupt)
      if (interrupt%stopped .or. (path%recording .and. abs(here) > farthest_recorded)) return
      next = here + length*headings(1)
      call exponent_at(t, next, interrupt, e, error)
      do k = 2, merge(1, size(headings), aimag(here) == 0)
        call exponent_at(t, here + length*headings(k), interrupt, trial, error)
        if (real(trial) < real(e) - 0.02_xp) then
          e = trial
          next = here + length*headings(k)
        end if
      end do
      next_sizes = exp(real(e))*[1/abs(1 + next), merge(1 + abs(next), 1.0_xp, with_slope)]

      if (any(wanted .and. max(sizes, next_sizes)*length > negligible*sums%magnitude)) then
        call add_side(t, here, next, wanted, path, interrupt, sums, accepted)
        if (.not. accepted) then
          length = length/2
          cycle
        end if
      end if
      here = next
      sizes = next_sizes
      length = min(1.6_xp*length, aimag(here))

      faded = sizes*abs(here) <= negligible*sums%magnitude
      ! The density's integrand can rise again until it falls faster than 1/zeta, or x or sigma cuts it off.
      if (faded(density) .and. cutoff*abs(here) < 1) faded(density) = sum(t%df, mask=abs(t%u)*abs(here) > 8) > 2.5_dp
      finished = all(faded .or. .not. wanted) .and. .not. interrupt%stopped
      if (finished) return

      if (abs(here) > asymptotic) then
        rest = [exp(e)/half_df, exp(e)*here/half_df_less_one]
        sums%value(:2) = sums%value(:2) + aimag(rest)
        sums%noise = sums%noise + abs(rest)*error
        finished = half_df_less_one > 0 .or. .not. wanted(density)
        return
      end if
    end do
  end subroutine walk

  ! Integrates from a to b, unless the Gauss and Kronrod rules disagree. Where they agree to 13 digits, the Kronrod
  ! rule has about 20.
  pure subroutine add_side(t, a, b, wanted, path, interrupt, sums, accepted)
    type(wide_form), intent(in) :: t
    complex(xp), intent(in) :: a, b
    logical, intent(in) :: wanted(2)
    type(contour), intent(inout) :: path
    type(interrupt_state), intent(inout) :: interrupt
    type(path_sums), intent(inout) :: sums
    logical, intent(out) :: accepted
    complex(xp) :: zeta, e, f(3), kronrod(3), gauss(2)
    real(xp) :: error, sizes(2), magnitude(2), noise(2)
    integer :: k, direction, recorded

    recorded = path%n
    kronrod = 0
    gauss = 0
    magnitude = 0
    noise = 0
    do k = 1, size(nodes)
      do direction = merge(1, -1, k == size(nodes)), 1, 2
        zeta = (a + b)/2 + direction*nodes(k)*(b - a)/2
        call exponent_at(t, zeta, interrupt, e, error)
        f(density) = exp(e)*(b - a)/2
        if (path%recording) call append(path, cmplx(zeta, kind=dp), cmplx(kronrod_weights(k)*f(density), kind=dp), &
                                        interrupt)
        f(tail) = f(density)/(1 + zeta)
        f(moment) = f(density)*zeta
        kronrod = kronrod + kronrod_weights(k)*f
        gauss = gauss + gauss_weights(k)*f(:2)
        sizes = kronrod_weights(k)*(abs(real(f(:2))) + abs(aimag(f(:2))))
        magnitude = magnitude + sizes
        noise = noise + sizes*error
      end do
    end do
    accepted = all(abs(kronrod(:2) - gauss) <= 1.0e-13_xp*magnitude + 4*noise + 100*negligible*sums%magnitude &
                   .or. .not. wanted)
    if (.not. accepted) path%n = recorded
    if (.not. accepted) return
    sums%value = sums%value + aimag(kronrod)
    sums%magnitude = sums%magnitude + magnitude
    sums%noise = sums%noise + noise + 1.0e-19_xp*magnitude
  end subroutine add_side

end module wide_path
