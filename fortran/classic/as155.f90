! AS 155 (Davies 1980): the distribution function of a linear combination of non-central chi-squared variables
! and a normal one, by numerical inversion of the characteristic function. Equation numbers are the paper's.
!
! One source serves the Algol listing ("1980"), Davies' later C ("c") and StatLib's Fortran ("statlib"), which is the C
! with three changes. Every place where they differ tests state%c_edition or state%statlib.
module as155
  use classic_base, only: dp, no_fault, out_of_range, out_of_memory, is_finite
  use ordering, only: descending_order
  implicit none
  private
  public :: qf, qf_trace

  integer, parameter :: wp = dp  ! the working kind; the build also makes a copy in single precision

  integer, parameter :: too_many_terms = 1, round_off = 2, invalid_parameters = 3, too_many_cycles = 4

  ! The paper's seven trace values.
  type :: qf_trace
    real(wp) :: abs_sum = 0.0_wp, terms = 0.0_wp, integrations = 0.0_wp, interval = 0.0_wp, truncation = 0.0_wp, &
                convergence_sd = 0.0_wp
    real(dp) :: cycles = 0.0_dp
  end type qf_trace

  real(wp), parameter :: pi = 3.14159265358979_wp
  real(wp), parameter :: ln28 = 0.0866_wp  ! ln(2)/8, as printed

  ! A search that doubles or halves has crossed the whole range of real(wp) by this many steps.
  integer, parameter :: search_steps = 5000

  integer, parameter :: tile = 64

  ! What the Algol procedures share through the enclosing scope.
  type :: qf_state
    logical :: c_edition, statlib  ! StatLib's edition has both
    real(wp) :: c, acc, sigsq, lmax, lmin, mean
    real(dp) :: intl1, intl2, ersm1, ersm2  ! the integral and its absolute sum: small terms, large terms
    real(dp) :: count, cycle_limit          ! whole numbers, held as reals so that they cannot overflow
    logical :: sorted, fail
    integer :: ifault
  end type qf_state

contains

  ! Pr(sum lb(j) chi2(n(j), nc(j)) + sigma Z < c), or -1 with faults 1, 3 and 4.
  ! Departs from the listing: a variance that overflows or underflows is out_of_range.
  pure subroutine qf(lb, nc, n, sigma, c, lim, acc, edition, prob, trace, ifault)
    real(wp), intent(in) :: lb(:), nc(:)  ! weights and non-centralities
    real(wp), intent(in) :: n(:)          ! degrees of freedom: whole numbers
    real(wp), intent(in) :: sigma, c
    integer, intent(in) :: lim            ! most integration terms
    real(wp), intent(in) :: acc           ! bound on the absolute error
    character(len=*), intent(in) :: edition
    real(wp), intent(out) :: prob
    type(qf_trace), intent(out) :: trace
    integer, intent(out) :: ifault
    type(qf_state) :: state
    real(wp) :: variance
    integer :: j

    prob = -1.0_wp
    ifault = invalid_parameters
    if (any(n < 0.0_wp) .or. any(nc < 0.0_wp)) return

    state = qf_state(edition /= "1980", edition == "statlib", c, acc, sigma**2, 0.0_wp, 0.0_wp, 0.0_wp, &
                     0.0_dp, 0.0_dp, 0.0_dp, 0.0_dp, 0.0_dp, real(lim, dp), .false., .false., no_fault)
    variance = state%sigsq
    do j = 1, size(lb)
      variance = variance + lb(j)**2*(2.0_wp*n(j) + 4.0_wp*nc(j))
      state%mean = state%mean + lb(j)*(n(j) + nc(j))
      state%lmax = max(state%lmax, lb(j))
      state%lmin = min(state%lmin, lb(j))
    end do

    if (sigma == 0.0_wp .and. all(lb == 0.0_wp .or. n + nc == 0.0_wp)) then
      prob = merge(1.0_wp, 0.0_wp, c > 0.0_wp)
    else if (variance < tiny(variance) .or. .not. is_finite(variance)) then
      state%ifault = out_of_range
    else
      call invert(state, lb, nc, n, sqrt(variance), real(lim, wp), prob, trace)
      if (.not. all(is_finite((/prob, trace%abs_sum, trace%interval, trace%truncation, trace%convergence_sd/)))) then
        state%ifault = out_of_range
      end if
    end if
    trace%cycles = state%count
    ifault = state%ifault
  end subroutine qf

  ! The body of the listing: choose the truncation point and the step, and integrate.
  pure subroutine invert(state, lb, nc, n, sd, lim, prob, trace)
    type(qf_state), intent(inout) :: state
    real(wp), intent(in) :: lb(:), nc(:), n(:), sd, lim
    real(wp), intent(inout) :: prob
    type(qf_trace), intent(inout) :: trace
    integer, allocatable :: th(:)
    real(wp) :: acc1, budget, utx, up, un, tausq, coef, coef2, bound, cutoff, d1, d2, intv, intv1, nt, ntm, x
    integer :: pass, status

    allocate (th(size(lb)), stat=status)
    if (status /= 0) then
      state%ifault = out_of_memory
      return
    end if
    acc1 = state%acc
    budget = lim
    utx = 16.0_wp/sd
    up = 4.5_wp/sd
    un = -up

    call findu(state, lb, nc, n, utx, 0.5_wp*acc1)
    ! One weight dominates: see whether a convergence factor shortens the integral (equation 10).
    if (state%c /= 0.0_wp .and. max(state%lmax, -state%lmin) > 0.07_wp*sd) then
      call cfe(state, lb, nc, n, th, state%c, coef)
      tausq = 0.25_wp*acc1/coef
      if (state%fail) then
        state%fail = .false.
      else
        call truncation(state, lb, nc, n, utx, tausq, bound)
        if (bound < 0.2_wp*acc1) then
          state%sigsq = state%sigsq + tausq
          call findu(state, lb, nc, n, utx, 0.25_wp*acc1)
          if (state%ifault == no_fault) trace%convergence_sd = sqrt(tausq)
        end if
      end if
    end if
    if (state%ifault /= no_fault) return
    trace%truncation = utx
    acc1 = 0.5_wp*acc1

    ! Each pass but the last is an auxiliary integration (equation 11). It halves acc1, so ntm soon passes lim.
    do pass = 1, search_steps
      call ctff(state, lb, nc, n, acc1, up, cutoff)
      if (state%ifault /= no_fault) return
      d1 = cutoff - state%c
      if (d1 < 0.0_wp) then
        prob = 1.0_wp
        return
      end if
      call ctff(state, lb, nc, n, acc1, un, cutoff)
      if (state%ifault /= no_fault) return
      d2 = state%c - cutoff
      if (d2 < 0.0_wp) then
        prob = 0.0_wp
        return
      end if

      intv = 2.0_wp*pi/merge(d1, d2, d1 > d2)
      nt = utx/intv
      if (.not. nt >= 0.0_wp) then
        state%ifault = out_of_range
        return
      end if
      ntm = 3.0_wp/sqrt(acc1)
      if (.not. state%c_edition) then
        nt = rounded(nt)
        ntm = rounded(ntm)
      end if
      if (nt <= ntm*1.5_wp) exit

      if (state%c_edition .and. ntm > budget) state%ifault = too_many_terms
      if (state%ifault /= no_fault) return
      intv1 = utx/merge(ntm, rounded(ntm), state%statlib)
      x = 2.0_wp*pi/intv1
      if (x <= abs(state%c)) exit
      call cfe(state, lb, nc, n, th, state%c - x, coef)
      call cfe(state, lb, nc, n, th, state%c + x, coef2)
      if (state%ifault /= no_fault) return
      tausq = 0.33_wp*acc1/(1.1_wp*(coef + coef2))
      if (state%fail) exit
      acc1 = 0.67_wp*acc1
      if (ntm > budget) then
        state%ifault = too_many_terms
        return
      end if

      call integrate(state, lb, nc, n, rounded(ntm), intv1, tausq, .false., trace)
      budget = budget - ntm
      if (.not. state%c_edition) state%cycle_limit = budget
      state%sigsq = state%sigsq + tausq
      call findu(state, lb, nc, n, utx, 0.25_wp*acc1)
      acc1 = 0.75_wp*acc1
    end do

    trace%interval = intv
    if (nt > budget) then
      state%ifault = too_many_terms
      return
    end if
    call integrate(state, lb, nc, n, rounded(nt), intv, 0.0_wp, .true., trace)
    prob = real(stored(state, 0.5_dp - state%intl1) - state%intl2, wp)
    trace%abs_sum = real(state%ersm1 + state%ersm2, wp)

    ! Does a tenth of acc vanish beside the absolute sum? The multipliers cover machines of radix 8 and 16.
    x = trace%abs_sum + state%acc/10.0_wp
    do pass = 0, 3
      if (2**pass*x == 2**pass*trace%abs_sum) state%ifault = round_off
    end do
  end subroutine invert

  ! Algol's conversion of a real to an integer, kept real so that a count past 32 bits still compares with lim.
  pure real(wp) function rounded(x)
    real(wp), intent(in) :: x

    rounded = aint(x + 0.5_wp)
  end function rounded

  ! A running sum as the edition holds it: StatLib's in double precision, and the others' in the working kind.
  pure real(dp) function stored(state, total)
    type(qf_state), intent(in) :: state
    real(dp), intent(in) :: total

    stored = merge(total, real(real(total, wp), dp), state%statlib)
  end function stored

  ! Counts a call of errbd, truncation or cfe.
  ! Departs from the listing: it sets state%ifault where Algol jumps out, and later calls no longer count.
  pure subroutine counter(state)
    type(qf_state), intent(inout) :: state

    if (state%ifault /= no_fault) return
    state%count = state%count + 1.0_dp
    if (state%count > state%cycle_limit) state%ifault = too_many_cycles
  end subroutine counter

  ! Ends a search that has stopped moving as the listing would, but without spinning until the count runs out.
  pure subroutine exhaust_cycles(state)
    type(qf_state), intent(inout) :: state

    state%count = max(state%count, state%cycle_limit)
    call counter(state)
  end subroutine exhaust_cycles

  ! The exponential, which the C edition flushes to 0 below -50.
  pure real(wp) function exp1(state, x)
    type(qf_state), intent(in) :: state
    real(wp), intent(in) :: x

    exp1 = 0.0_wp
    if (.not. (state%c_edition .and. x < -50.0_wp)) exp1 = exp(x)
  end function exp1

  ! ln(1 + x) if first, else ln(1 + x) - x, by a series where x is small.
  pure real(wp) function ln1(x, first)
    real(wp), intent(in) :: x
    logical, intent(in) :: first
    real(wp) :: y, term, s1
    integer :: k

    if (abs(x) > 0.1_wp) then
      ln1 = log(1.0_wp + x)
      if (.not. first) ln1 = ln1 - x
      return
    end if
    y = x/(2.0_wp + x)
    term = 2.0_wp*(y*y*y)
    ln1 = merge(2.0_wp, -x, first)*y
    y = y**2
    do k = 3, 41, 2
      s1 = ln1 + term/k
      if (s1 == ln1) exit
      term = term*y
      ln1 = s1
    end do
  end function ln1

  ! ln1(x, .true.) of m values that descend towards 0. All take as many terms of the series as the largest needs:
  ! once a term is too small to change a sum, so are the later ones, and the bits are those of ln1.
  pure subroutine ln1_descending(m, x, logs)
    integer, intent(in) :: m
    real(wp), intent(in) :: x(m)
    real(wp), intent(out) :: logs(m)
    real(wp) :: y(tile), term(tile)
    integer :: first, k

    do first = 1, m
      if (x(first) <= 0.1_wp) exit
      logs(first) = log(1.0_wp + x(first))
    end do
    if (first > m) return
    y(first:m) = x(first:)/(2.0_wp + x(first:))
    term(first:m) = 2.0_wp*(y(first:m)*y(first:m)*y(first:m))
    logs(first:) = 2.0_wp*y(first:m)
    y(first:m) = y(first:m)**2
    do k = 3, 41, 2
      if (term(first) <= 0.25_wp*epsilon(x)*k*logs(first)) exit
      logs(first:) = logs(first:) + term(first:m)/k
      term(first:m) = term(first:m)*y(first:m)
    end do
  end subroutine ln1_descending

  ! Chernoff bound on the tail beyond the cut-off cx that belongs to u.
  pure subroutine errbd(state, lb, nc, n, u, bound, cx)
    type(qf_state), intent(inout) :: state
    real(wp), intent(in) :: lb(:), nc(:), n(:), u
    real(wp), intent(out) :: bound, cx
    real(wp) :: sum1, x, y
    integer :: j

    call counter(state)
    cx = u*state%sigsq
    sum1 = u*cx
    do j = size(lb), 1, -1
      x = (2.0_wp*u)*lb(j)
      y = 1.0_wp - x
      cx = cx + lb(j)*(nc(j)/y + n(j))/y
      sum1 = sum1 + nc(j)*(x/y)**2 + n(j)*(x**2/y + ln1(-x, .false.))
    end do
    bound = exp1(state, -0.5_wp*sum1)
  end subroutine errbd

  ! A cut-off c2 with less than accx of probability above it (upn > 0) or below it (upn < 0).
  pure subroutine ctff(state, lb, nc, n, accx, upn, c2)
    type(qf_state), intent(inout) :: state
    real(wp), intent(in) :: lb(:), nc(:), n(:), accx
    real(wp), intent(inout) :: upn
    real(wp), intent(out) :: c2
    real(wp) :: u1, u2, u, rb, c1, cx, bound
    integer :: step

    u2 = upn
    u1 = 0.0_wp
    c1 = state%mean
    rb = 2.0_wp*merge(state%lmax, state%lmin, u2 > 0.0_wp)
    do step = 1, search_steps
      call errbd(state, lb, nc, n, u2/(1.0_wp + u2*rb), bound, c2)
      if (state%ifault /= no_fault) return
      if (.not. bound > accx) exit
      u1 = u2
      c1 = c2
      u2 = 2.0_wp*u2
    end do
    if (step > search_steps) call exhaust_cycles(state)

    do step = 1, search_steps
      if (state%ifault /= no_fault .or. .not. (c1 - state%mean)/(c2 - state%mean) < 0.9_wp) exit
      u = (u1 + u2)/2.0_wp
      call errbd(state, lb, nc, n, u/(1.0_wp + u*rb), bound, cx)
      if (bound > accx) then
        u1 = u
        c1 = cx
      else
        u2 = u
        c2 = cx
      end if
    end do
    if (step > search_steps) call exhaust_cycles(state)
    upn = u2
  end subroutine ctff

  ! Bound on the error of ending the integral at u: the least of equations 6, 7 and 8.
  pure subroutine truncation(state, lb, nc, n, u, tausq, bound)
    type(qf_state), intent(inout) :: state
    real(wp), intent(in) :: lb(:), nc(:), n(:), u, tausq
    real(wp), intent(out) :: bound
    real(wp) :: sum1, sum2, prod1, prod2, prod3, s, x, y, err1, err2
    integer :: j

    call counter(state)
    sum1 = 0.0_wp
    prod2 = 0.0_wp
    prod3 = 0.0_wp
    s = 0.0_wp
    sum2 = (state%sigsq + tausq)*u**2
    prod1 = 2.0_wp*sum2
    do j = 1, size(lb)
      x = ((2.0_wp*u)*lb(j))**2
      sum1 = sum1 + nc(j)*x/(1.0_wp + x)
      if (x > 1.0_wp) then
        prod2 = prod2 + n(j)*log(x)
        prod3 = prod3 + n(j)*ln1(x, .true.)
        s = s + n(j)
      else
        prod1 = prod1 + n(j)*ln1(x, .true.)
      end if
    end do
    sum1 = 0.5_wp*sum1
    prod2 = prod1 + prod2
    prod3 = prod1 + prod3
    x = exp1(state, -sum1 - 0.25_wp*prod2)/pi
    y = exp1(state, -sum1 - 0.25_wp*prod3)/pi

    err1 = 1.0_wp
    if (s /= 0.0_wp) err1 = x*2.0_wp/s
    err2 = merge(2.5_wp*y, 1.0_wp, prod3 > 1.0_wp)
    if (err2 < err1) err1 = err2
    x = 0.5_wp*sum2
    err2 = 1.0_wp
    if (.not. x <= y) err2 = y/x
    bound = merge(err1, err2, err1 < err2)
  end subroutine truncation

  ! Moves utx to a truncation point whose bound is within accx, and nearly the smallest such.
  pure subroutine findu(state, lb, nc, n, utx, accx)
    type(qf_state), intent(inout) :: state
    real(wp), intent(in) :: lb(:), nc(:), n(:), accx
    real(wp), intent(inout) :: utx
    real(wp), parameter :: divisors(4) = (/2.0_wp, 1.4_wp, 1.2_wp, 1.1_wp/)
    real(wp) :: bound
    integer :: step

    call truncation(state, lb, nc, n, utx/4.0_wp, 0.0_wp, bound)
    if (bound > accx) then
      do step = 1, search_steps
        call truncation(state, lb, nc, n, utx, 0.0_wp, bound)
        if (state%ifault /= no_fault .or. .not. bound > accx) exit
        utx = utx*4.0_wp
      end do
    else
      do step = 1, search_steps
        utx = utx/4.0_wp
        call truncation(state, lb, nc, n, utx/4.0_wp, 0.0_wp, bound)
        if (state%ifault /= no_fault .or. .not. bound <= accx) exit
      end do
    end if
    if (step > search_steps) call exhaust_cycles(state)
    do step = 1, size(divisors)
      call truncation(state, lb, nc, n, utx/divisors(step), 0.0_wp, bound)
      if (bound <= accx) utx = utx/divisors(step)
    end do
  end subroutine findu

  ! Adds nterm + 1 terms of equation 13 to the sums and the trace. An auxiliary integration (not main) takes only
  ! the part that the convergence factor removes.
  ! The terms advance a tile at a time, for speed. Each sum still adds the same numbers in the listing's order.
  pure subroutine integrate(state, lb, nc, n, nterm, interv, tausq, main, trace)
    type(qf_state), intent(inout) :: state
    real(wp), intent(in) :: lb(:), nc(:), n(:), nterm, interv, tausq
    logical, intent(in) :: main
    type(qf_trace), intent(inout) :: trace
    real(wp), dimension(tile) :: u, sum1, sum2, sum3, x, y, z, logs
    real(wp) :: inpi, weight, term
    integer :: top, m, k, j

    inpi = interv/pi
    do top = int(min(real(nterm, dp), real(huge(top), dp))), 0, -tile
      m = min(tile - 1, top) + 1
      do k = 1, m
        u(k) = (top - (k - 1) + 0.5_wp)*interv
      end do
      sum1(:m) = -2.0_wp*u(:m)*state%c
      sum2(:m) = abs(sum1(:m))
      sum3(:m) = -0.5_wp*state%sigsq*u(:m)**2
      do j = size(lb), 1, -1
        x(:m) = 2.0_wp*lb(j)*u(:m)
        y(:m) = x(:m)**2
        call ln1_descending(m, y, logs)
        sum3(:m) = sum3(:m) - 0.25_wp*n(j)*logs(:m)
        z(:m) = n(j)*atan(x(:m))
        if (nc(j) /= 0.0_wp) then  ! the listing adds these zeros; leaving them out changes no bit
          y(:m) = nc(j)*x(:m)/(1.0_wp + y(:m))
          z(:m) = z(:m) + y(:m)
          sum3(:m) = sum3(:m) - 0.5_wp*x(:m)*y(:m)
        end if
        sum1(:m) = sum1(:m) + z(:m)
        sum2(:m) = sum2(:m) + abs(z(:m))
      end do
      do k = 1, m
        weight = inpi*exp1(state, sum3(k))/u(k)
        if (.not. main) weight = weight*(1.0_wp - exp1(state, -0.5_wp*tausq*u(k)**2))
        term = sin(0.5_wp*sum1(k))*weight
        if (state%c_edition .or. abs(term) < state%acc) then
          state%intl1 = stored(state, state%intl1 + term)
          state%ersm1 = stored(state, state%ersm1 + 0.5_wp*sum2(k)*weight)
        else
          state%intl2 = stored(state, state%intl2 + term)
          state%ersm2 = stored(state, state%ersm2 + 0.5_wp*sum2(k)*weight)
        end if
      end do
    end do
    trace%integrations = trace%integrations + 1.0_wp
    trace%terms = trace%terms + nterm + 1.0_wp
  end subroutine integrate

  ! The error that a convergence factor brings at x, per unit of its variance (equation 10).
  ! Sets state%fail where the bound is useless. The first call puts the order of abs(lb) in th; a merge sort gives
  ! the same order as the listing's insertion sort.
  pure subroutine cfe(state, lb, nc, n, th, x, coef)
    type(qf_state), intent(inout) :: state
    real(wp), intent(in) :: lb(:), nc(:), n(:), x
    integer, intent(inout) :: th(:)
    real(wp), intent(out) :: coef
    real(wp) :: axl, axl1, axl2, sxl, sum1, lj
    integer :: j, k, sort_fault

    call counter(state)
    if (.not. state%sorted) then
      call descending_order(lb, .true., th, sort_fault)
      if (sort_fault /= no_fault) state%ifault = sort_fault
      state%sorted = .true.
    end if
    axl = abs(x)
    sxl = merge(1.0_wp, -1.0_wp, x > 0.0_wp)
    if (x == 0.0_wp .and. .not. state%c_edition) sxl = 0.0_wp
    if (state%statlib) sxl = sign(1.0_wp, x)
    sum1 = 0.0_wp
    do j = size(lb), 1, -1
      if (.not. lb(th(j))*sxl > 0.0_wp) cycle
      lj = abs(lb(th(j)))
      axl1 = axl - lj*(n(th(j)) + nc(th(j)))
      axl2 = lj/ln28
      if (axl1 > axl2) then
        axl = axl1
      else
        axl = min(axl, axl2)
        sum1 = (axl - axl1)/lj
        do k = j - 1, 1, -1
          sum1 = sum1 + (n(th(k)) + nc(th(k)))
        end do
        exit
      end if
    end do
    if (sum1 > 100.0_wp) then
      coef = 1.0_wp
      state%fail = .true.
    else
      coef = 2.0_wp**(sum1/4.0_wp)/(pi*axl**2)
    end if
  end subroutine cfe

end module as155
