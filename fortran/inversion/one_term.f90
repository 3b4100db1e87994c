! One term alone: the tails and the density of chi2(df, nc)/2 at y, by the incomplete gamma ratio and its Poisson
! mixture. With a = df/2 and h = nc/2, everything is summed in multiples of g(a) = y**a exp(-y)/Gamma(a + 1).
!
! Where a sum would be long, it gives no value, and the contour takes over.
module one_term
  use engine_base, only: dp, eps, pi
  implicit none
  private
  public :: one_term_tail

  real(dp), parameter :: negligible = eps/16  ! a term, beside its sum
  integer, parameter :: max_steps = 800      ! which take about as long as the contour
  real(dp), parameter :: stirling_from = 10   ! the shape from which Stirling's series has all the digits
  ! Temme's expansion has all the digits from this shape, for y/shape between these bounds.
  real(dp), parameter :: temme_from = 20, temme_lowest = 0.31_dp, temme_highest = 2.3_dp
  real(dp), parameter :: widths = 8.8_dp      ! of a bell-shaped series, beyond which its terms are negligible

  ! Taylor coefficients of eta/(lambda - 1), where eta**2/2 = lambda - 1 - ln(lambda).
  integer, parameter :: order = 24
  real(dp), parameter :: temme_base(order) = [ &
    -1.0_dp/3, 1.0_dp/12, -2.0_dp/135, 1.0_dp/864, 1.0_dp/2835, -1.787551440329218e-4_dp, 3.919263178522438e-5_dp, &
    -2.185448510679992e-6_dp, -1.85406221071516e-6_dp, 8.296711340953087e-7_dp, -1.7665952736826078e-7_dp, &
    6.707853543401498e-9_dp, 1.0261809784240309e-8_dp, -4.382036018453353e-9_dp, 9.14769958223679e-10_dp, &
    -2.5514193994946248e-11_dp, -5.830772132550426e-11_dp, 2.4361948020667415e-11_dp, -5.0276692801141755e-12_dp, &
    1.1004392031956135e-13_dp, 3.371763262400985e-13_dp, -1.392388722418162e-13_dp, 2.8534893807047445e-14_dp, &
    -5.139111834242572e-16_dp]

  ! What depends on a shape alone. It is kept from one point to the next, and changes no value.
  type, public :: gamma_shape
    real(dp) :: a = -1
    real(dp) :: log_norm = 0  ! ln Gamma(a + 1), or from stirling_from up, that less a ln(a) - a
    real(dp) :: inverse_norm = 1  ! 1/Gamma(a + 1), below stirling_from
    logical :: expanded = .false.
    real(dp) :: temme(order) = 0
  end type gamma_shape

  type, public :: one_term_shapes
    type(gamma_shape) :: chi, poisson
  end type one_term_shapes

  ! The tail is exp(log_unit)*tail, and y times the density is exp(log_unit)*density.
  type, public :: one_term_values
    logical :: is_upper
    real(dp) :: log_unit, tail, density
    real(dp) :: hazard      ! density/tail
    real(dp) :: elasticity  ! d ln(density)/d ln(y)
    real(dp) :: error       ! relative, of both; huge if there is no value
  end type one_term_values

contains

  ! The tail on y's side of the mean, or the lower one where that is much the quicker. y is positive.
  pure subroutine one_term_tail(a, h, y, shapes, found)
    real(dp), intent(in) :: a, h, y
    type(one_term_shapes), intent(inout) :: shapes
    type(one_term_values), intent(out) :: found
    real(dp) :: size
    integer :: steps

    found%error = huge(y)
    if (h > 0) then
      call mixture(a, h, y, shapes, found, size, steps)
    else
      call set_shape(shapes%chi, a)
      if (a < stirling_from .and. 2*a == int(2*a) .and. y > 1.0e-8_dp .and. y < 1.0e8_dp) then
        call whole_df(shapes%chi, y, found, steps)
        size = 1 + 0.5_dp*a
      else
        found%is_upper = y >= max(a, 2.0_dp)
        call gamma_ratio(shapes%chi, y, found%is_upper, found%log_unit, size, found%tail, steps)
        found%density = a
      end if
      found%elasticity = (a - 1) - y
    end if
    if (steps > max_steps) return
    found%hazard = found%density/found%tail
    ! The last part is for the rounding of y itself.
    found%error = eps*(7 + 0.04_dp*steps + 2*size + found%hazard)
  end subroutine one_term_tail

  ! With a small whole df, y**a is a few products, so g(a) needs no logarithm.
  pure subroutine whole_df(shape, y, found, steps)
    type(gamma_shape), intent(in) :: shape
    real(dp), intent(in) :: y
    type(one_term_values), intent(inout) :: found
    integer, intent(out) :: steps
    real(dp) :: power
    integer :: k

    power = shape%inverse_norm
    if (shape%a /= int(shape%a)) power = power*sqrt(y)
    do k = 1, int(shape%a)
      power = power*y
    end do
    steps = 0
    found%is_upper = y > 0.7_dp*shape%a  ! the lower tail is then above 1/6, and the sum is shorter than the series
    if (found%is_upper) then
      found%tail = finite_sum(shape%a, y)
    else
      call lower_series(shape%a, y, found%tail, steps)
    end if
    found%log_unit = -y
    found%tail = power*found%tail
    found%density = power*shape%a
  end subroutine whole_df

  pure subroutine set_shape(shape, a)
    type(gamma_shape), intent(inout) :: shape
    real(dp), intent(in) :: a
    real(dp) :: z

    if (a == shape%a) return
    shape%a = a
    shape%expanded = .false.
    if (a < stirling_from) then
      shape%inverse_norm = 1/gamma(a + 1)
      shape%log_norm = -log(shape%inverse_norm)
    else
      z = 1/a**2
      shape%log_norm = 0.5_dp*log(2*pi*a) + (1.0_dp/12 - z*(1.0_dp/360 - z*(1.0_dp/1260 - z*(1.0_dp/1680 &
                       - z*(1.0_dp/1188 - z*(691.0_dp/360360 - z*(1.0_dp/156)))))))/a
    end if
  end subroutine set_shape

  ! a ln(a/y) + y - a, without its cancellation near y = a.
  pure real(dp) function deviance(a, y)
    real(dp), intent(in) :: a, y
    real(dp) :: f, z, z2

    f = (y - a)/(y + a)
    if (abs(f) > 0.2_dp) then
      deviance = (y - a) - a*log(y/a)
    else
      z = f*f
      z2 = z*z
      deviance = f*((y - a) - (2*a*z)*((1.0_dp/3 + z2*(1.0_dp/7 + z2*(1.0_dp/11 + z2*(1.0_dp/15 + z2*(1.0_dp/19))))) &
                    + z*(1.0_dp/5 + z2*(1.0_dp/9 + z2*(1.0_dp/13 + z2*(1.0_dp/17 + z2*(1.0_dp/21)))))))
    end if
  end function deviance

  ! ln g(a) at y, and the size of what was summed for it.
  pure subroutine log_step(shape, y, log_g, size)
    type(gamma_shape), intent(in) :: shape
    real(dp), intent(in) :: y
    real(dp), intent(out) :: log_g, size

    if (shape%a < stirling_from) then
      log_g = 0
      if (shape%a > 0) log_g = shape%a*log(y)
      size = abs(log_g) + y + abs(shape%log_norm)
      log_g = (log_g - y) - shape%log_norm
    else
      log_g = -deviance(shape%a, y) - shape%log_norm
      size = abs(y - shape%a) - log_g
    end if
  end subroutine log_step

  ! The upper or the lower incomplete gamma ratio, as exp(log_g)*ratio. It should be the tail on y's side of a.
  pure subroutine gamma_ratio(shape, y, is_upper, log_g, size, ratio, steps)
    type(gamma_shape), intent(inout) :: shape
    real(dp), intent(in) :: y
    logical, intent(in) :: is_upper
    real(dp), intent(out) :: log_g, size, ratio
    integer, intent(out) :: steps

    call log_step(shape, y, log_g, size)
    steps = 0
    associate (a => shape%a)
      if (a >= temme_from .and. y > temme_lowest*a .and. y < temme_highest*a) then
        call temme(shape, y, is_upper, ratio)
      else if (.not. is_upper) then
        call lower_series(a, y, ratio, steps)
      else if (a < temme_from .and. 2*a == int(2*a)) then
        ratio = finite_sum(a, y)
      else if (y < 2) then  ! the fraction is slow here, and the lower tail is not near 1 unless a is tiny
        call lower_series(a, y, ratio, steps)
        size = (size + 2)*exp(-log_g)
        ratio = exp(-log_g) - ratio
        size = size/max(ratio, tiny(y))
      else
        call upper_fraction(a, y, ratio, steps)
        size = size + 0.25_dp*steps  ! run forward, a fraction gathers round-off faster than a series does
      end if
    end associate
  end subroutine gamma_ratio

  pure subroutine lower_series(a, y, ratio, steps)
    real(dp), intent(in) :: a, y
    real(dp), intent(out) :: ratio
    integer, intent(out) :: steps
    real(dp) :: term, shared, last_two

    ratio = 1
    term = 1
    do steps = 4, max_steps, 4  ! four terms share a division
      last_two = (a + (steps - 1))*(a + steps)
      shared = y/(((a + (steps - 3))*(a + (steps - 2)))*last_two)
      ratio = ratio + term*(shared*(last_two*((a + (steps - 2)) + y) + (y*y)*((a + steps) + y)))
      term = term*(shared*y**3)
      if (term <= negligible*ratio) return
    end do
  end subroutine lower_series

  ! For a whole df, the upper tail is a finite sum, and for an odd one a normal tail too.
  pure real(dp) function finite_sum(a, y)
    real(dp), intent(in) :: a, y
    real(dp) :: term, inverse
    integer :: k

    inverse = 1/y
    finite_sum = 0
    term = 1
    do k = 0, int(a) - 1
      term = term*((a - k)*inverse)
      finite_sum = finite_sum + term
    end do
    if (a /= int(a)) finite_sum = finite_sum + term*(0.5_dp*sqrt(pi*inverse))*erfc_scaled(sqrt(y))
  end function finite_sum

  ! Legendre's continued fraction. Its convergents differ by a product that is known, so no step needs a division.
  pure subroutine upper_fraction(a, y, ratio, steps)
    real(dp), intent(in) :: a, y
    real(dp), intent(out) :: ratio
    integer, intent(out) :: steps
    real(dp) :: top(2), bottom(2), unit, b, partial, product

    unit = 1/((y - a) + 1)
    top = [0.0_dp, 1.0_dp]
    bottom = [1.0_dp, 1.0_dp]
    product = 1
    do steps = 1, 100  ! the parts could overflow after that
      b = 1 + (2*steps)*unit
      partial = (steps*unit)*((a - steps)*unit)
      top = [top(2), b*top(2) + partial*top(1)]
      bottom = [bottom(2), b*bottom(2) + partial*bottom(1)]
      product = product*partial
      if (abs(product) <= negligible*(top(2)*bottom(1))) exit
    end do
    if (steps > 100) steps = max_steps + 1
    ratio = (a*unit)*(top(2)/bottom(2))
  end subroutine upper_fraction

  ! Temme's uniform expansion, with its coefficients by the backward recurrence of Gil, Segura and Temme (2012).
  pure subroutine temme(shape, y, is_upper, ratio)
    type(gamma_shape), intent(inout) :: shape
    real(dp), intent(in) :: y
    logical, intent(in) :: is_upper
    real(dp), intent(out) :: ratio
    real(dp) :: score, eta, even, odd, side
    integer :: k

    associate (a => shape%a, b => shape%temme)
      if (.not. shape%expanded) then
        b = temme_base
        do k = order - 2, 1, -1
          b(k) = b(k) + ((k + 1)*(1/a))*b(k + 2)
        end do
        shape%expanded = .true.
      end if
      score = sign(sqrt(deviance(a, y)), y - a)
      eta = score*sqrt(2/a)
      even = 0
      odd = 0
      do k = order, 2, -2
        odd = odd*eta**2 + b(k)
        even = even*eta**2 + b(k - 1)
      end do
      side = merge(1, -1, is_upper)
      ratio = (1 + b(2)/a)*sqrt(0.5_dp*pi*a)*erfc_scaled(side*score) + side*(even + eta*odd)
    end associate
  end subroutine temme

  ! With d(j) = Poisson(j; h) g(a + j), the upper tail is the sum of Poisson(j; h) Q(a + j, y), and the lower tail
  ! that of g(a + j) times the Poisson distribution function at j. Either runs forward in positive terms, from below
  ! d's peak.
  pure subroutine mixture(a, h, y, shapes, found, size, steps)
    real(dp), intent(in) :: a, h, y
    type(one_term_shapes), intent(inout) :: shapes
    type(one_term_values), intent(inout) :: found
    real(dp), intent(out) :: size
    integer, intent(out) :: steps
    real(dp) :: peak, j, log_g, log_poisson, poisson_size, d, term, shared, moment

    steps = max_steps + 1
    peak = 2*h*y/(a + sqrt(a*a + 4*h*y))
    if (.not. (peak < 1000 .and. a < 3000 .and. h*y > 1.0e-250_dp)) return
    j = 0
    if (peak > 50) j = aint(peak - widths/sqrt(1/peak + 1/(a + peak)))
    if (j < 30) j = 0  ! so few steps cost less than the gamma functions of a new start
    call set_shape(shapes%chi, a + j)
    call set_shape(shapes%poisson, j)
    ! Just above a small mean, the upper tail would be a difference unless the df is whole.
    found%is_upper = y >= a + h .and. (y > 2 .or. 2*a == int(2*a))
    if (found%is_upper) then
      call gamma_ratio(shapes%chi, y, .true., log_g, size, term, steps)
      call log_step(shapes%poisson, h, log_poisson, poisson_size)
    else
      call log_step(shapes%chi, y, log_g, size)
      call gamma_ratio(shapes%poisson, h, .true., log_poisson, poisson_size, term, steps)
      term = term + 1
    end if
    if (steps > max_steps) return
    found%log_unit = log_g + log_poisson
    size = size + poisson_size

    d = 1
    found%tail = term
    found%density = a + j
    moment = (a + j)**2
    do steps = 1, max_steps
      j = j + 1
      shared = 1/(j*(a + j))
      if (found%is_upper) then
        term = (term + d)*(h*((a + j)*shared))
        d = d*((h*y)*shared)
      else
        d = d*((h*y)*shared)
        term = term*(y*(j*shared)) + d
      end if
      found%tail = found%tail + term
      found%density = found%density + d*(a + j)
      moment = moment + d*(a + j)**2
      if (term <= negligible*found%tail .and. d*(a + j) <= negligible*found%density) exit
    end do
    size = size + 0.1_dp*steps
    found%elasticity = (moment/found%density - 1) - y
  end subroutine mixture

end module one_term
