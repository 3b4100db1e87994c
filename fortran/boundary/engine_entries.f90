! The entry points of the accurate engine: a loop over a batch for each quantity, and no mathematics.
!
! batch_access.f90 describes m, spans and the arrays, and interruption.f90 describes halt. The constant of a form is
! loc + loc_low. kernel comes from kernel_number. distribution.f90 describes the results.
! Reals are declared double precision because f2py turns a kind that it cannot see into C float.
module engine_entries
  implicit none
  private
  public :: probability, density, quantile, tails, gradient, tail_mean, moment
  public :: support, statistics, kernel_number, fault_code

contains

  subroutine probability(m, weights, df, nc, spans, x, sigma, loc, loc_low, upper, logarithm, kernel, halt, value, &
                         ifault, saddle)
    !f2py threadsafe
    use batch_access, only: pick
    use distribution, only: probability_at
    use engine_batch, only: batch, load_form, must_stop
    use evaluation, only: start_engine, finish_engine
    integer, intent(in) :: m, kernel
    double precision, intent(in), contiguous :: weights(:), df(:), nc(:), x(:), sigma(:), loc(:), loc_low(:)
    integer, intent(in), contiguous :: spans(:, :)
    logical, intent(in) :: upper, logarithm
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: value(m), saddle(m)
    integer, intent(out) :: ifault(m)
    type(batch) :: b
    integer :: i

    call start_engine(b%work, kernel, halt(1))
    do i = 1, m
      call load_form(b, weights, df, nc, spans, sigma, loc, loc_low, i)
      call probability_at(b%q, pick(x, i), upper, logarithm, b%work, value(i), saddle(i), ifault(i))
      if (must_stop(b)) exit
    end do
    call finish_engine(b%work)
  end subroutine probability

  subroutine density(m, weights, df, nc, spans, x, sigma, loc, loc_low, logarithm, kernel, halt, value, ifault, &
                     saddle)
    !f2py threadsafe
    use batch_access, only: pick
    use distribution, only: density_at
    use engine_batch, only: batch, load_form, must_stop
    use evaluation, only: start_engine, finish_engine
    integer, intent(in) :: m, kernel
    double precision, intent(in), contiguous :: weights(:), df(:), nc(:), x(:), sigma(:), loc(:), loc_low(:)
    integer, intent(in), contiguous :: spans(:, :)
    logical, intent(in) :: logarithm
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: value(m), saddle(m)
    integer, intent(out) :: ifault(m)
    type(batch) :: b
    integer :: i

    call start_engine(b%work, kernel, halt(1))
    do i = 1, m
      call load_form(b, weights, df, nc, spans, sigma, loc, loc_low, i)
      call density_at(b%q, pick(x, i), logarithm, b%work, value(i), saddle(i), ifault(i))
      if (must_stop(b)) exit
    end do
    call finish_engine(b%work)
  end subroutine density

  subroutine quantile(m, weights, df, nc, spans, p, sigma, loc, loc_low, upper, logarithm, kernel, halt, value, &
                      ifault, saddle, evaluations)
    !f2py threadsafe
    use batch_access, only: pick
    use distribution, only: quantile_of
    use engine_batch, only: batch, load_form, must_stop
    use evaluation, only: start_engine, finish_engine
    integer, intent(in) :: m, kernel
    double precision, intent(in), contiguous :: weights(:), df(:), nc(:), p(:), sigma(:), loc(:), loc_low(:)
    integer, intent(in), contiguous :: spans(:, :)
    logical, intent(in) :: upper, logarithm
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: value(m), saddle(m)
    integer, intent(out) :: ifault(m), evaluations(m)
    type(batch) :: b
    integer :: i

    call start_engine(b%work, kernel, halt(1))
    do i = 1, m
      call load_form(b, weights, df, nc, spans, sigma, loc, loc_low, i)
      call quantile_of(b%q, pick(p, i), upper, logarithm, b%work, value(i), saddle(i), evaluations(i), ifault(i))
      if (must_stop(b)) exit
    end do
    call finish_engine(b%work)
  end subroutine quantile

  subroutine tails(m, weights, df, nc, spans, x, sigma, loc, loc_low, kernel, halt, logcdf, ifault, saddle, logsf, &
                   rel_error)
    !f2py threadsafe
    use batch_access, only: pick
    use distribution, only: tails_at
    use engine_batch, only: batch, load_form, must_stop
    use evaluation, only: start_engine, finish_engine
    integer, intent(in) :: m, kernel
    double precision, intent(in), contiguous :: weights(:), df(:), nc(:), x(:), sigma(:), loc(:), loc_low(:)
    integer, intent(in), contiguous :: spans(:, :)
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: logcdf(m), saddle(m), logsf(m), rel_error(m)
    integer, intent(out) :: ifault(m)
    type(batch) :: b
    integer :: i

    call start_engine(b%work, kernel, halt(1))
    do i = 1, m
      call load_form(b, weights, df, nc, spans, sigma, loc, loc_low, i)
      call tails_at(b%q, pick(x, i), b%work, logcdf(i), logsf(i), rel_error(i), saddle(i), ifault(i))
      if (must_stop(b)) exit
    end do
    call finish_engine(b%work)
  end subroutine tails

  ! No form has more than `terms` terms.
  subroutine gradient(m, weights, df, nc, spans, x, sigma, loc, loc_low, upper, logarithm, of_density, terms, &
                      kernel, halt, value, ifault, saddle, by_x, by_sigma, by_weights, by_df, by_nc)
    !f2py threadsafe
    use batch_access, only: pick, fetch
    use engine_batch, only: batch, load_form, must_stop
    use evaluation, only: start_engine, finish_engine
    use gradients, only: gradient_at
    use interruption, only: give_up_for_memory
    use light_terms, only: light, differentiate_light_terms
    integer, intent(in) :: m, kernel
    double precision, intent(in), contiguous :: weights(:), df(:), nc(:), x(:), sigma(:), loc(:), loc_low(:)
    integer, intent(in), contiguous :: spans(:, :)
    logical, intent(in) :: upper, logarithm, of_density
    integer, intent(in) :: terms
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: value(m), saddle(m)
    double precision, intent(out) :: by_x(m), by_sigma(m), by_weights(terms, m), by_df(terms, m), by_nc(terms, m)
    integer, intent(out) :: ifault(m)
    double precision, allocatable :: own_weights(:), own_df(:), own_nc(:)
    type(batch) :: b
    integer :: i
    logical :: ok

    call start_engine(b%work, kernel, halt(1))
    do i = 1, m
      call load_form(b, weights, df, nc, spans, sigma, loc, loc_low, i)
      call gradient_at(b%q, pick(x, i), upper, logarithm, of_density, b%work, value(i), saddle(i), by_x(i), &
                       by_sigma(i), by_weights(:, i), by_df(:, i), by_nc(:, i), ifault(i))
      if (b%q%min_df < light) then
        ok = .true.
        call fetch(weights, spans, i, own_weights, ok)
        call fetch(df, spans, i, own_df, ok)
        call fetch(nc, spans, i, own_nc, ok)
        if (.not. ok) call give_up_for_memory(b%work%interrupt)
        if (ok) call differentiate_light_terms(b%q, own_weights, own_df, own_nc, pick(x, i), upper, logarithm, &
                                               of_density, b%work, value(i), by_df(:, i), by_nc(:, i), ifault(i))
      end if
      if (must_stop(b)) exit
    end do
    call finish_engine(b%work)
  end subroutine gradient

  subroutine tail_mean(m, weights, df, nc, spans, x, sigma, loc, loc_low, upper, kernel, halt, &
                       value, ifault, saddle)
    !f2py threadsafe
    use batch_access, only: pick
    use engine_batch, only: batch, load_form, must_stop
    use evaluation, only: start_engine, finish_engine
    use moments, only: tail_mean_at
    integer, intent(in) :: m, kernel
    double precision, intent(in), contiguous :: weights(:), df(:), nc(:), x(:), sigma(:), loc(:), loc_low(:)
    integer, intent(in), contiguous :: spans(:, :)
    logical, intent(in) :: upper
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: value(m), saddle(m)
    integer, intent(out) :: ifault(m)
    type(batch) :: b
    integer :: i

    call start_engine(b%work, kernel, halt(1))
    do i = 1, m
      call load_form(b, weights, df, nc, spans, sigma, loc, loc_low, i)
      call tail_mean_at(b%q, pick(x, i), upper, b%work, value(i), saddle(i), ifault(i))
      if (must_stop(b)) exit
    end do
    call finish_engine(b%work)
  end subroutine tail_mean

  subroutine moment(m, weights, df, nc, spans, order, sigma, loc, loc_low, central, standardised, kernel, halt, &
                    value, ifault, saddle)
    !f2py threadsafe
    use batch_access, only: pick
    use engine_batch, only: batch, load_form, must_stop
    use evaluation, only: start_engine, finish_engine
    use moments, only: moment_of
    integer, intent(in) :: m, kernel
    double precision, intent(in), contiguous :: weights(:), df(:), nc(:), order(:), sigma(:), loc(:), loc_low(:)
    integer, intent(in), contiguous :: spans(:, :)
    logical, intent(in) :: central, standardised
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: value(m), saddle(m)
    integer, intent(out) :: ifault(m)
    type(batch) :: b
    integer :: i

    call start_engine(b%work, kernel, halt(1))
    do i = 1, m
      call load_form(b, weights, df, nc, spans, sigma, loc, loc_low, i)
      call moment_of(b%q, pick(order, i), central, standardised, b%work, value(i), ifault(i))
      saddle(i) = 0
      if (must_stop(b)) exit
    end do
    call finish_engine(b%work)
  end subroutine moment

  subroutine support(m, weights, df, nc, spans, sigma, loc, loc_low, kernel, halt, low, ifault, high)
    !f2py threadsafe
    use distribution, only: support_of
    use engine_batch, only: batch, load_form, must_stop
    use evaluation, only: start_engine, finish_engine
    integer, intent(in) :: m, kernel
    double precision, intent(in), contiguous :: weights(:), df(:), nc(:), sigma(:), loc(:), loc_low(:)
    integer, intent(in), contiguous :: spans(:, :)
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: low(m), high(m)
    integer, intent(out) :: ifault(m)
    type(batch) :: b
    integer :: i

    call start_engine(b%work, kernel, halt(1))
    do i = 1, m
      call load_form(b, weights, df, nc, spans, sigma, loc, loc_low, i)
      call support_of(b%q, low(i), high(i), ifault(i))
      if (must_stop(b)) exit
    end do
    call finish_engine(b%work)
  end subroutine support

  subroutine statistics(m, weights, df, nc, spans, sigma, loc, loc_low, kernel, halt, mean, ifault, variance, std, &
                        skewness, kurtosis)
    !f2py threadsafe
    use engine_batch, only: batch, load_form, must_stop
    use evaluation, only: start_engine, finish_engine
    use moments, only: statistics_of
    integer, intent(in) :: m, kernel
    double precision, intent(in), contiguous :: weights(:), df(:), nc(:), sigma(:), loc(:), loc_low(:)
    integer, intent(in), contiguous :: spans(:, :)
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: mean(m), variance(m), std(m), skewness(m), kurtosis(m)
    integer, intent(out) :: ifault(m)
    type(batch) :: b
    integer :: i

    call start_engine(b%work, kernel, halt(1))
    do i = 1, m
      call load_form(b, weights, df, nc, spans, sigma, loc, loc_low, i)
      call statistics_of(b%q, b%work, mean(i), variance(i), std(i), skewness(i), kurtosis(i), ifault(i))
      if (must_stop(b)) exit
    end do
    call finish_engine(b%work)
  end subroutine statistics

  ! The number of the kernel with this name, and whether this machine can run it.
  subroutine kernel_number(name, kernel, supported)
    use kernels, only: find_kernel
    character(len=*), intent(in) :: name
    integer, intent(out) :: kernel
    logical, intent(out) :: supported

    call find_kernel(name, kernel, supported)
  end subroutine kernel_number

  ! The code of the fault with this name; see engine_base.f90.
  subroutine fault_code(name, code)
    use engine_base, only: fault_names
    character(len=*), intent(in) :: name
    integer, intent(out) :: code

    do code = size(fault_names), 1, -1
      if (fault_names(code) == name) return
    end do
  end subroutine fault_code

end module engine_entries
