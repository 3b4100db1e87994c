! What comes before and after each element in a batch of the engine.
module engine_batch
  use batch_access, only: pick, term_count, term_bounds
  use engine_base, only: dp
  use evaluation, only: engine
  use interruption, only: count_work
  use kernels, only: set_terms
  use quadratic_form, only: form, set_scalars
  implicit none
  private
  public :: load_form, must_stop

  ! The form of the present element. Neighbours that share their terms share the work of preparing them.
  type, public :: batch
    type(form) :: q
    type(engine) :: work
    integer :: firsts(3) = -1  ! where q's weights, df and nc start in the flat arrays
    logical :: one_form = .false.  ! it serves the whole batch
  end type batch

contains

  pure subroutine load_form(b, weights, df, nc, spans, sigma, loc, loc_low, i)
    type(batch), intent(inout) :: b
    real(dp), intent(in), contiguous :: weights(:), df(:), nc(:), sigma(:), loc(:), loc_low(:)
    integer, intent(in), contiguous :: spans(:, :)
    integer, intent(in) :: i
    integer :: n, w(2), d(2), c(2)

    if (i > 1 .and. b%one_form) return
    n = term_count(spans, i)
    if (i == 1) b%one_form = max(size(sigma), size(loc), size(loc_low), size(spans, 2)) == 1 &
                             .and. max(size(weights), size(df), size(nc)) <= max(n, 1)
    w = term_bounds(size(weights), spans, i)
    d = term_bounds(size(df), spans, i)
    c = term_bounds(size(nc), spans, i)
    if (n /= b%q%n .or. w(1) /= b%firsts(1) .or. d(1) /= b%firsts(2) .or. c(1) /= b%firsts(3)) then
      b%firsts = [w(1), d(1), c(1)]
      call set_terms(b%work%kernel, b%q, n, weights(w(1):w(2)), df(d(1):d(2)), nc(c(1):c(2)), b%work%interrupt)
      b%work%gathered = .false.
    end if
    call set_scalars(b%q, pick(sigma, i), pick(loc, i), pick(loc_low, i))
  end subroutine load_form

  logical function must_stop(b)
    type(batch), intent(inout) :: b

    call count_work(b%work%interrupt, merge(50.0_dp, 1000.0_dp + 10.0_dp*b%q%n, b%q%alone))
    must_stop = b%work%interrupt%stopped
  end function must_stop

end module engine_batch
