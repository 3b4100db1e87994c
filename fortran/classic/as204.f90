! AS 204 (Farebrother 1984): the distribution of a positive linear combination of non-central chi-squared
! variables, by Ruben's series of central ones.
!
! One source serves the paper ("1984"), CompQuadForm's C++ ("compquadform") and StatLib's Pascal ("statlib").
module as204
  use classic_base, only: dp, no_fault, out_of_range, out_of_memory, is_finite, horner
  use incomplete_gamma, only: lower_gamma
  implicit none
  private
  public :: ruben, edition_fault

  ! A bad i-th term is fault -i. Faults 5 and 6 are added to fault 4 when both hold.
  integer, parameter :: underflow = 1, invalid_argument = 2, diverged = 3, not_converged = 4, &
                        not_a_probability = 5, negative_density = 6

  real(dp), parameter :: tol = -200.0_dp  ! below this logarithm the density is carried as a logarithm
  ! The source steps up to the total df two at a time, however many there are.
  real(dp), parameter :: largest_df = 2.0e8_dp

  ! The central chi-squared distribution on k degrees of freedom at the point z.
  type :: central
    real(dp) :: z, k
    real(dp) :: prob, dens, log_dens  ! distribution function, twice the density, and its logarithm
  end type central

contains

  ! Pr(sum lb(i) chi2(mult(i), delta(i)) < c) and the density at c. ifault is the paper's code.
  pure subroutine ruben(lb, mult, delta, c, mode, maxit, eps, edition, prob, pdf, ifault)
    real(dp), intent(in) :: lb(:), mult(:), delta(:), c
    real(dp), intent(in) :: mode  ! beta is mode*min(lb) if positive, else the harmonic mean of min and max
    integer, intent(in) :: maxit
    real(dp), intent(in) :: eps   ! absolute tolerance
    character(len=*), intent(in) :: edition
    real(dp), intent(out) :: prob, pdf
    integer, intent(out) :: ifault
    real(dp) :: beta, ratios, a0, total_df
    integer :: i, k

    pdf = 0.0_dp
    if (size(lb) < 1 .or. c <= 0.0_dp .or. maxit < 1 .or. eps <= 0.0_dp) then
      prob = -2.0_dp
      ifault = invalid_argument
      return
    end if
    do i = 1, size(lb)
      if (lb(i) <= 0.0_dp .or. mult(i) < 1.0_dp .or. delta(i) < 0.0_dp) then
        prob = -7.0_dp
        ifault = -i
        return
      end if
    end do

    total_df = sum(mult)
    if (mode > 0.0_dp) then
      beta = mode*minval(lb)
    else
      beta = 2.0_dp/(1.0_dp/minval(lb) + 1.0_dp/maxval(lb))
    end if
    ratios = 1.0_dp
    do i = 1, size(lb)
      ! Past largest_df the call is refused below, and only an underflow here can come before that.
      if (edition == "statlib" .and. total_df <= largest_df) then
        do k = 1, int(mult(i))
          ratios = ratios*(beta/lb(i))
        end do
      else if (edition == "compquadform" .and. mult(i) /= 2.0_dp) then
        ratios = ratios*(beta/lb(i))**mult(i)
      else
        ratios = ratios*(beta/lb(i))**int(mult(i))
      end if
    end do
    a0 = exp(0.5_dp*(log(ratios) - sum(delta)))

    prob = 0.0_dp
    if (a0 <= 0.0_dp) then
      ifault = underflow
    else if (total_df > largest_df .or. c/beta == 0.0_dp .or. .not. is_finite(c/beta + a0 + 1.0_dp/a0)) then
      ifault = out_of_range
    else
      call sum_series(beta, lb, mult, delta, first_central(c/beta, total_df, edition), a0, maxit, eps, &
                      edition == "statlib", prob, pdf, ifault)
      if (ifault == diverged .and. edition /= "compquadform") pdf = 0.0_dp
      if (ifault == diverged .or. ifault == out_of_memory) return
      pdf = a0*pdf/(beta + beta)
      prob = a0*prob
      if (prob < 0.0_dp .or. prob > 1.0_dp) then
        ifault = ifault + not_a_probability
      else if (pdf < 0.0_dp) then
        ifault = ifault + negative_density
      end if
      if (.not. (is_finite(prob) .and. is_finite(pdf))) ifault = out_of_range
    end if
  end subroutine ruben

  ! The code that an edition returns where the paper returns ifault.
  pure integer function edition_fault(ifault, edition)
    integer, intent(in) :: ifault
    character(len=*), intent(in) :: edition

    edition_fault = ifault
    if (edition == "statlib" .and. ifault == diverged) edition_fault = not_converged
    if (edition == "compquadform" .and. any(ifault == (/no_fault, not_a_probability, negative_density/))) then
      edition_fault = ifault + not_converged  ! even after convergence
    end if
  end function edition_fault

  ! The series for the probability and the density, in units of the first coefficient a0.
  pure subroutine sum_series(beta, lb, mult, delta, first, a0, maxit, eps, statlib, prob, pdf, ifault)
    real(dp), intent(in) :: beta, lb(:), mult(:), delta(:), a0, eps
    type(central), intent(in) :: first
    integer, intent(in) :: maxit
    logical, intent(in) :: statlib
    real(dp), intent(out) :: prob, pdf
    integer, intent(out) :: ifault
    real(dp), allocatable :: a(:), g(:), gamma(:), power(:)
    type(central) :: chi2
    real(dp) :: rest, total, previous
    integer :: i, j, status

    allocate (a(maxit), stat=status)
    if (status == 0) allocate (g(maxit), stat=status)
    if (status == 0) allocate (gamma(size(lb)), stat=status)
    if (status == 0) allocate (power(size(lb)), stat=status)
    ifault = out_of_memory
    if (status /= 0) return
    gamma = 1.0_dp - beta/lb
    power = 1.0_dp
    chi2 = first
    prob = chi2%prob
    pdf = chi2%dens
    rest = 1.0_dp/a0 - 1.0_dp
    ifault = no_fault
    do j = 1, maxit
      total = 0.0_dp
      do i = 1, size(gamma)
        previous = power(i)
        power(i) = previous*gamma(i)
        if (statlib) then
          total = total + (power(i)*mult(i) + j*delta(i)*(previous - power(i)))
        else
          total = total + power(i)*mult(i) + j*delta(i)*(previous - power(i))
        end if
      end do
      total = 0.5_dp*total
      g(j) = total
      do i = j - 1, 1, -1
        total = total + g(i)*a(j - i)
      end do
      a(j) = total/j

      call add_two_df(chi2)
      rest = rest - a(j)
      pdf = pdf + chi2%dens*a(j)
      prob = prob + chi2%prob*a(j)
      if (prob < -1.0_dp/a0) then
        prob = -3.0_dp
        ifault = diverged
        return
      end if
      if (abs(chi2%prob*rest) < eps/a0 .and. abs(chi2%prob*a(j)) < eps/a0) return
      if (.not. is_finite(prob)) exit
    end do
    ifault = not_converged
  end subroutine sum_series

  ! The central distribution on df degrees of freedom, stepped up from one or two.
  pure function first_central(z, df, edition) result(chi2)
    real(dp), intent(in) :: z, df
    character(len=*), intent(in) :: edition
    type(central) :: chi2
    integer :: i

    chi2%z = z
    if (mod(df, 2.0_dp) == 0.0_dp) then
      chi2%k = 2.0_dp
      chi2%log_dens = -0.5_dp*z
      chi2%dens = exp(chi2%log_dens)
      chi2%prob = 1.0_dp - chi2%dens
    else
      chi2%k = 1.0_dp
      chi2%log_dens = -0.5_dp*(z + log(z)) - 0.22579135264473_dp
      chi2%dens = exp(chi2%log_dens)
      chi2%prob = normal_within(z, edition)
    end if
    do i = 1, int(df - chi2%k)/2
      call add_two_df(chi2)
    end do
  end function first_central

  ! Pr(Z**2 < z). The paper leaves the normal integral to the user; ours is the incomplete gamma ratio of shape 1/2.
  pure real(dp) function normal_within(z, edition)
    real(dp), intent(in) :: z
    character(len=*), intent(in) :: edition
    real(dp), parameter :: hastings(5) = (/1.330274429_dp, -1.821255978_dp, 1.781477937_dp, -0.356563782_dp, &
                                           0.319381530_dp/)
    real(dp), parameter :: pi = 3.141592653589793238_dp
    real(dp) :: x, t, lower, step, log_unit
    logical :: converged

    if (edition == "statlib") then  ! good to 7e-6
      x = sqrt(z)
      t = 1.0_dp/(1.0_dp + 0.2316419_dp*x)
      normal_within = 1.0_dp
      if (x >= 4.5_dp) return
      normal_within = 1.0_dp - 2.0_dp*((horner(hastings, t)*t)*(exp(-x*x/2.0_dp)*(1.0_dp/sqrt(2.0_dp*pi))))
    else
      call lower_gamma(0.5_dp, 0.5_dp*z, lower, step, log_unit, converged)
      normal_within = lower*exp(log_unit)
      ! CompQuadForm subtracts two values of the distribution function, and each is rounded.
      if (edition == "compquadform") normal_within = (0.5_dp + 0.5_dp*normal_within) - (0.5_dp - 0.5_dp*normal_within)
    end if
  end function normal_within

  pure subroutine add_two_df(chi2)
    type(central), intent(inout) :: chi2

    if (chi2%log_dens < tol) then
      chi2%log_dens = chi2%log_dens + log(chi2%z/chi2%k)
      chi2%dens = exp(chi2%log_dens)
    else
      chi2%dens = chi2%dens*chi2%z/chi2%k
    end if
    chi2%prob = chi2%prob - chi2%dens
    chi2%k = chi2%k + 2.0_dp
  end subroutine add_two_df

end module as204
