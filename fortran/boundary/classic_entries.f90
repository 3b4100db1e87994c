! The entry points of quadchi.classic: a loop over a batch for each routine, and no mathematics.
!
! batch_access.f90 describes m, spans and the arrays, and interruption.f90 describes halt. A module whose name ends
! in _single is the source of the same name, built in single precision by single_precision.py.
! Kinds are written out, because f2py turns one that it cannot see into C float or int.
module classic_entries
  implicit none
  private
  public :: qf, ppchi2, gamain, gauinv, alogam, ruben, pan, g01gc, g01jc, g01jd, g01ep, all_within, range_fault

contains

  subroutine qf(m, lb, nc, n, spans, sigma, c, lim, acc, edition, single, halt, value, ifault, abs_sum, terms, &
                integrations, interval, truncation, convergence_sd, cycles)
    !f2py threadsafe
    use as155, only: qf_double => qf, qf_trace
    use as155_single, only: qf_single => qf, qf_trace_single => qf_trace
    use batch_access, only: fetch, pick
    use classic_base, only: out_of_memory
    use classic_batch, only: must_stop, slow
    use interruption, only: interrupt_state, new_interrupt_state
    integer, intent(in) :: m
    double precision, intent(in), contiguous :: lb(:), nc(:), n(:), sigma(:), c(:), lim(:), acc(:)
    integer, intent(in), contiguous :: spans(:, :)
    character(len=*), intent(in) :: edition
    logical, intent(in) :: single
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: value(m), abs_sum(m), interval(m), truncation(m), convergence_sd(m)
    integer, intent(out) :: ifault(m)
    ! allow(literal-kind)
    integer(kind=8), intent(out) :: terms(m), integrations(m), cycles(m)
    double precision, allocatable :: lb_row(:), nc_row(:), n_row(:)
    real, allocatable :: lb_single(:), nc_single(:), n_single(:)
    type(qf_trace) :: trace
    type(qf_trace_single) :: narrow_trace
    real :: narrow
    type(interrupt_state) :: interrupt
    integer :: i
    logical :: ok

    interrupt = new_interrupt_state(halt(1))
    ok = .true.
    do i = 1, m
      ifault(i) = out_of_memory
      if (single) then
        call fetch(lb, spans, i, lb_single, ok)
        call fetch(nc, spans, i, nc_single, ok)
        call fetch(n, spans, i, n_single, ok)
        if (ok) call qf_single(lb_single, nc_single, n_single, real(pick(sigma, i)), real(pick(c, i)), &
                               int(pick(lim, i)), real(pick(acc, i)), edition, narrow, narrow_trace, ifault(i))
        value(i) = narrow
        trace = qf_trace(narrow_trace%abs_sum, narrow_trace%terms, narrow_trace%integrations, narrow_trace%interval, &
                         narrow_trace%truncation, narrow_trace%convergence_sd, narrow_trace%cycles)
      else
        call fetch(lb, spans, i, lb_row, ok)
        call fetch(nc, spans, i, nc_row, ok)
        call fetch(n, spans, i, n_row, ok)
        if (ok) call qf_double(lb_row, nc_row, n_row, pick(sigma, i), pick(c, i), int(pick(lim, i)), pick(acc, i), &
                               edition, value(i), trace, ifault(i))
      end if
      abs_sum(i) = trace%abs_sum
      terms(i) = int(trace%terms, kind(terms))
      integrations(i) = int(trace%integrations, kind(terms))
      interval(i) = trace%interval
      truncation(i) = trace%truncation
      convergence_sd(i) = trace%convergence_sd
      cycles(i) = int(trace%cycles, kind(terms))
      if (must_stop(interrupt, ifault(i), slow)) return
    end do
  end subroutine qf

  ! With own_g, g is passed over and the edition's own ln Gamma is used.
  subroutine ppchi2(m, p, v, g, e, own_g, edition, single, halt, value, ifault)
    !f2py threadsafe
    use as91, only: ppchi2_double => ppchi2_of_edition
    use as91_single, only: ppchi2_single => ppchi2_of_edition
    use batch_access, only: pick
    use classic_batch, only: must_stop, quick
    use interruption, only: interrupt_state, new_interrupt_state
    integer, intent(in) :: m
    double precision, intent(in), contiguous :: p(:), v(:), g(:), e(:)
    logical, intent(in) :: own_g
    character(len=*), intent(in) :: edition
    logical, intent(in) :: single
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: value(m)
    integer, intent(out) :: ifault(m)
    real :: narrow
    type(interrupt_state) :: interrupt
    integer :: i

    interrupt = new_interrupt_state(halt(1))
    do i = 1, m
      if (single) then
        call ppchi2_single(real(pick(p, i)), real(pick(v, i)), real(pick(g, i)), real(pick(e, i)), &
                           own_g, edition, narrow, ifault(i))
        value(i) = narrow
      else
        call ppchi2_double(pick(p, i), pick(v, i), pick(g, i), pick(e, i), own_g, edition, value(i), ifault(i))
      end if
      if (must_stop(interrupt, ifault(i), quick)) return
    end do
  end subroutine ppchi2

  ! With own_g, g is passed over and the edition's own ln Gamma is used.
  subroutine gamain(m, x, p, g, own_g, edition, single, halt, value, ifault)
    !f2py threadsafe
    use as32, only: gamain_double => gamain_of_edition
    use as32_single, only: gamain_single => gamain_of_edition
    use batch_access, only: pick
    use classic_batch, only: must_stop, quick
    use interruption, only: interrupt_state, new_interrupt_state
    integer, intent(in) :: m
    double precision, intent(in), contiguous :: x(:), p(:), g(:)
    logical, intent(in) :: own_g
    character(len=*), intent(in) :: edition
    logical, intent(in) :: single
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: value(m)
    integer, intent(out) :: ifault(m)
    real :: narrow
    type(interrupt_state) :: interrupt
    integer :: i

    interrupt = new_interrupt_state(halt(1))
    do i = 1, m
      if (single) then
        call gamain_single(real(pick(x, i)), real(pick(p, i)), real(pick(g, i)), own_g, edition, narrow, ifault(i))
        value(i) = narrow
      else
        call gamain_double(pick(x, i), pick(p, i), pick(g, i), own_g, edition, value(i), ifault(i))
      end if
      if (must_stop(interrupt, ifault(i), quick)) return
    end do
  end subroutine gamain

  subroutine gauinv(m, p, single, halt, value, ifault)
    !f2py threadsafe
    use as70, only: gauinv_double => gauinv
    use as70_single, only: gauinv_single => gauinv
    use batch_access, only: pick
    use classic_batch, only: must_stop, quick
    use interruption, only: interrupt_state, new_interrupt_state
    integer, intent(in) :: m
    double precision, intent(in), contiguous :: p(:)
    logical, intent(in) :: single
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: value(m)
    integer, intent(out) :: ifault(m)
    real :: narrow
    type(interrupt_state) :: interrupt
    integer :: i

    interrupt = new_interrupt_state(halt(1))
    do i = 1, m
      if (single) then
        call gauinv_single(real(pick(p, i)), narrow, ifault(i))
        value(i) = narrow
      else
        call gauinv_double(pick(p, i), value(i), ifault(i))
      end if
      if (must_stop(interrupt, ifault(i), quick)) return
    end do
  end subroutine gauinv

  subroutine alogam(m, x, single, halt, value, ifault)
    !f2py threadsafe
    use acm291, only: alogam_double => alogam
    use acm291_single, only: alogam_single => alogam
    use batch_access, only: pick
    use classic_batch, only: must_stop, quick
    use interruption, only: interrupt_state, new_interrupt_state
    integer, intent(in) :: m
    double precision, intent(in), contiguous :: x(:)
    logical, intent(in) :: single
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: value(m)
    integer, intent(out) :: ifault(m)
    real :: narrow
    type(interrupt_state) :: interrupt
    integer :: i

    interrupt = new_interrupt_state(halt(1))
    do i = 1, m
      if (single) then
        call alogam_single(real(pick(x, i)), narrow, ifault(i))
        value(i) = narrow
      else
        call alogam_double(pick(x, i), value(i), ifault(i))
      end if
      if (must_stop(interrupt, ifault(i), quick)) return
    end do
  end subroutine alogam

  ! ifault is the edition's code, and diagnosis the paper's code for what happened.
  subroutine ruben(m, lb, mult, delta, spans, c, mode, maxit, eps, edition, halt, value, ifault, pdf, diagnosis)
    !f2py threadsafe
    use as204, only: port => ruben, edition_fault
    use batch_access, only: fetch, pick
    use classic_base, only: out_of_memory
    use classic_batch, only: must_stop, slow
    use interruption, only: interrupt_state, new_interrupt_state
    integer, intent(in) :: m
    double precision, intent(in), contiguous :: lb(:), mult(:), delta(:), c(:), mode(:), maxit(:), eps(:)
    integer, intent(in), contiguous :: spans(:, :)
    character(len=*), intent(in) :: edition
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: value(m), pdf(m)
    integer, intent(out) :: ifault(m), diagnosis(m)
    double precision, allocatable :: lb_row(:), mult_row(:), delta_row(:)
    type(interrupt_state) :: interrupt
    integer :: i
    logical :: ok

    interrupt = new_interrupt_state(halt(1))
    ok = .true.
    do i = 1, m
      diagnosis(i) = out_of_memory
      call fetch(lb, spans, i, lb_row, ok)
      call fetch(mult, spans, i, mult_row, ok)
      call fetch(delta, spans, i, delta_row, ok)
      if (ok) call port(lb_row, mult_row, delta_row, pick(c, i), pick(mode, i), int(pick(maxit, i)), pick(eps, i), &
                        edition, value(i), pdf(i), diagnosis(i))
      ifault(i) = edition_fault(diagnosis(i), edition)
      if (must_stop(interrupt, ifault(i), slow)) return
    end do
  end subroutine ruben

  ! AS 153 has no fault code, so this gives the diagnosis of a check on its value.
  subroutine pan(m, lb, spans, d, c, nodes, edition, halt, value, diagnosis)
    !f2py threadsafe
    use batch_access, only: fetch, pick
    use classic_base, only: out_of_memory
    use classic_batch, only: must_stop, slow
    use interruption, only: interrupt_state, new_interrupt_state
    use nag_g01jd, only: checked_pan
    integer, intent(in) :: m
    double precision, intent(in), contiguous :: lb(:), d(:), c(:), nodes(:)
    integer, intent(in), contiguous :: spans(:, :)
    character(len=*), intent(in) :: edition
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: value(m)
    integer, intent(out) :: diagnosis(m)
    double precision, allocatable :: lb_row(:)
    type(interrupt_state) :: interrupt
    integer :: i
    logical :: ok

    interrupt = new_interrupt_state(halt(1))
    ok = .true.
    do i = 1, m
      diagnosis(i) = out_of_memory
      call fetch(lb, spans, i, lb_row, ok)
      if (ok) call checked_pan(lb_row, pick(d, i), pick(c, i), int(pick(nodes, i)), edition, value(i), diagnosis(i))
      if (must_stop(interrupt, diagnosis(i), slow)) return
    end do
  end subroutine pan

  subroutine g01gc(m, x, df, rlamda, tol, maxit, halt, value, ifault)
    !f2py threadsafe
    use batch_access, only: pick
    use classic_batch, only: must_stop, quick
    use interruption, only: interrupt_state, new_interrupt_state
    use nag_g01gc, only: noncentral_chi2
    integer, intent(in) :: m
    double precision, intent(in), contiguous :: x(:), df(:), rlamda(:), tol(:), maxit(:)
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: value(m)
    integer, intent(out) :: ifault(m)
    type(interrupt_state) :: interrupt
    integer :: i

    interrupt = new_interrupt_state(halt(1))
    do i = 1, m
      call noncentral_chi2(pick(x, i), pick(df, i), pick(rlamda, i), pick(tol, i), int(pick(maxit, i)), value(i), &
                           ifault(i))
      if (must_stop(interrupt, ifault(i), quick)) return
    end do
  end subroutine g01gc

  subroutine g01jc(m, a, mult, rlamda, spans, c, tol, maxit, halt, value, ifault, pdf)
    !f2py threadsafe
    use batch_access, only: fetch, pick
    use classic_base, only: out_of_memory
    use classic_batch, only: must_stop, slow
    use interruption, only: interrupt_state, new_interrupt_state
    use nag_g01jc, only: positive_combination
    integer, intent(in) :: m
    double precision, intent(in), contiguous :: a(:), mult(:), rlamda(:), c(:), tol(:), maxit(:)
    integer, intent(in), contiguous :: spans(:, :)
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: value(m), pdf(m)
    integer, intent(out) :: ifault(m)
    double precision, allocatable :: a_row(:), mult_row(:), rlamda_row(:)
    type(interrupt_state) :: interrupt
    integer :: i
    logical :: ok

    interrupt = new_interrupt_state(halt(1))
    ok = .true.
    do i = 1, m
      ifault(i) = out_of_memory
      call fetch(a, spans, i, a_row, ok)
      call fetch(mult, spans, i, mult_row, ok)
      call fetch(rlamda, spans, i, rlamda_row, ok)
      if (ok) call positive_combination(a_row, mult_row, rlamda_row, pick(c, i), pick(tol, i), int(pick(maxit, i)), &
                                        value(i), pdf(i), ifault(i))
      if (must_stop(interrupt, ifault(i), slow)) return
    end do
  end subroutine g01jc

  ! used is the character code of the method's letter.
  subroutine g01jd(m, rlam, spans, d, c, method, halt, value, ifault, used)
    !f2py threadsafe
    use batch_access, only: fetch, pick
    use classic_base, only: out_of_memory
    use classic_batch, only: must_stop, slow
    use interruption, only: interrupt_state, new_interrupt_state
    use nag_g01jd, only: central_combination
    integer, intent(in) :: m
    double precision, intent(in), contiguous :: rlam(:), d(:), c(:)
    integer, intent(in), contiguous :: spans(:, :)
    character(len=*), intent(in) :: method
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: value(m)
    integer, intent(out) :: ifault(m), used(m)
    double precision, allocatable :: rlam_row(:)
    character(len=1) :: letter
    type(interrupt_state) :: interrupt
    integer :: i
    logical :: ok

    interrupt = new_interrupt_state(halt(1))
    ok = .true.
    do i = 1, m
      ifault(i) = out_of_memory
      call fetch(rlam, spans, i, rlam_row, ok)
      if (ok) call central_combination(method, rlam_row, pick(d, i), pick(c, i), value(i), letter, ifault(i))
      used(i) = iachar(letter)
      if (must_stop(interrupt, ifault(i), slow)) return
    end do
  end subroutine g01jd

  subroutine g01ep(m, n, ip, d, halt, pdl, ifault, pdu)
    !f2py threadsafe
    use batch_access, only: pick
    use classic_batch, only: must_stop, slow
    use interruption, only: interrupt_state, new_interrupt_state
    use nag_g01ep, only: significance_bounds
    integer, intent(in) :: m
    double precision, intent(in), contiguous :: n(:), ip(:), d(:)
    integer, intent(in), target :: halt(1)
    double precision, intent(out) :: pdl(m), pdu(m)
    integer, intent(out) :: ifault(m)
    double precision :: bounds(2)
    type(interrupt_state) :: interrupt
    integer :: i

    interrupt = new_interrupt_state(halt(1))
    do i = 1, m
      call significance_bounds(int(pick(n, i)), int(pick(ip, i)), pick(d, i), bounds, ifault(i))
      pdl(i) = bounds(1)
      pdu(i) = bounds(2)
      if (must_stop(interrupt, ifault(i), slow)) return
    end do
  end subroutine g01ep

  ! Whether every value is from low to high, and whole if that is asked. NumPy takes ten times as long on a short row.
  subroutine all_within(values, low, high, whole, within)
    double precision, intent(in), contiguous :: values(:)
    double precision, intent(in) :: low, high
    logical, intent(in) :: whole
    logical, intent(out) :: within

    within = all(values >= low .and. values <= high)
    if (within .and. whole) within = all(values == int(values))
  end subroutine all_within

  ! The one code that is ours and not a source's.
  subroutine range_fault(code)
    use classic_base, only: out_of_range
    integer, intent(out) :: code

    code = out_of_range
  end subroutine range_fault

end module classic_entries
