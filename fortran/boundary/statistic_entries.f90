! The entry points of the statistical tests. matrix_entries.f90 describes how a stack is laid out.
module statistic_entries
  implicit none
  private
  public :: skat_o

contains

  ! For m genes of n variants. A gene whose input is not valid has the status of reduction.f90, and NaN for its results.
  subroutine skat_o(m, n, k, scores, cov, weights, rho, precision, clip, kernel, halt, log_p, log_each, ifault, status)
    !f2py threadsafe
    use batch_access, only: item_bounds
    use engine_base, only: not_a_number, bad_weight, inaccurate
    use evaluation, only: engine, start_engine, finish_engine
    use gene_spectrum, only: gene, find_spectrum, observe
    use interruption, only: count_work, give_up_for_memory
    use lobatto, only: rule, lobatto_rule
    use quadratic_form, only: form
    use reduction, only: workspace, reserve, reduced
    use skat_o_test, only: find_mixtures, test_gene
    integer, intent(in) :: m, n, k, kernel
    double precision, intent(in), contiguous :: scores(:), cov(:), weights(:), rho(:)
    double precision, intent(in) :: precision
    logical, intent(in) :: clip
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: log_p(m), log_each(k, m)
    integer, intent(out) :: ifault(m), status(m)
    double precision, allocatable :: mixtures(:, :)
    type(workspace) :: matrices
    type(engine) :: work
    type(form) :: q
    type(gene) :: g
    type(rule) :: r
    integer :: i, ks(2), kc(2), kw(2), lack, of_spectrum
    logical :: ok

    call start_engine(work, kernel, halt(1))
    r = lobatto_rule()
    call reserve(matrices, n, ok)
    allocate (mixtures(n, k), stat=lack)
    if (lack == 0) allocate (g%weights(n), stat=lack)
    if (lack == 0) allocate (g%p%moved(n), stat=lack)
    if (lack == 0) allocate (g%p%squares(n), stat=lack)
    if (lack == 0) allocate (g%p%unmoved(n), stat=lack)
    if (.not. ok .or. lack /= 0) call give_up_for_memory(work%interrupt)
    do i = 1, m
      if (work%interrupt%stopped) exit
      ks = item_bounds(size(scores), n, i)
      kc = item_bounds(size(cov), n*n, i)
      kw = item_bounds(size(weights), n, i)
      if (i == 1 .or. size(cov) > n*n .or. size(weights) > n) then  ! Otherwise only the scores are new.
        call find_spectrum(n, cov(kc(1):kc(2)), weights(kw(1):kw(2)), precision, clip, matrices, g, of_spectrum, &
                           work%interrupt)
        if (of_spectrum == reduced) call find_mixtures(g, rho, mixtures)
      end if
      status(i) = of_spectrum
      if (of_spectrum == reduced) call observe(scores(ks(1):ks(2)), g, status(i))
      ifault(i) = bad_weight
      if (status(i) == reduced) call test_gene(g, rho, r, mixtures, q, work, log_each(:, i), log_p(i), ifault(i))
      if (status(i) == reduced .and. ifault(i) == bad_weight) ifault(i) = inaccurate
      if (ifault(i) == bad_weight .or. ifault(i) == inaccurate) then
        log_p(i) = not_a_number
        log_each(:, i) = not_a_number
      end if
      call count_work(work%interrupt, 1.0d5 + 5*dble(n)**3)
    end do
    call finish_engine(work)
  end subroutine skat_o

end module statistic_entries
