! One form, Q = sum w chi2(df, nc) + sigma Z + loc: checked, summarised, and laid out for vector loops.
! kernel/terms.inc fills in the terms.
module quadratic_form
  use engine_base, only: dp, qp, infinity, no_fault, bad_sigma, bad_loc
  use interruption, only: interrupt_state, count_work
  implicit none
  private
  public :: set_scalars, offset, split_offset, exact_offset, cumulants, total_df, has_atom, log_density_at_edge

  integer, parameter, public :: lanes = 8

  ! Terms are stored in groups of `lanes`, padded with zero weights. A df or nc that stands for every term has one
  ! group, so group g reads df(:, min(g, df_groups)).
  type, public :: form
    integer :: n = 0, groups = 0, df_groups = 0, nc_groups = 0
    real(dp), allocatable :: w(:, :), df(:, :), nc(:, :)
    real(dp) :: sigma = 0
    real(dp) :: loc = 0, loc_low = 0   ! loc is their sum, so that it can cancel a huge w*nc
    real(dp) :: lowest = 0, highest = 0  ! of the weights and 0
    real(dp) :: term_mean = 0, term_sd = 0, sd = 0
    real(dp) :: mean_size = 0            ! the sum of the magnitudes in term_mean
    real(dp) :: factor_df = 1            ! a small df that all the terms share, or else 1
    integer :: first_plain_group = 1     ! from which every term is central and has factor_df
    real(dp) :: largest_mass = 0         ! no df + nc is larger
    real(dp) :: min_df = 0
    real(dp) :: log_atom = 1             ! ln Pr(every term is 0); 1 if that is impossible, or there is no term
    logical :: central = .true.
    logical :: alone = .false.           ! there is just one term, which is this:
    real(dp) :: only_w = 0, only_df = 0, only_nc = 0
    logical :: tame_terms = .true., tame = .false.  ! double precision suits the magnitudes
    integer :: term_fault = no_fault, ifault = no_fault
  end type form

contains

  ! Whether the form has a point mass at loc beside a continuous part.
  pure logical function has_atom(q)
    type(form), intent(in) :: q

    has_atom = q%log_atom <= 0 .and. q%sigma == 0
  end function has_atom

  ! Completes the form after set_terms. The terms of one form serve many calls of this.
  pure subroutine set_scalars(q, sigma, loc, loc_low)
    type(form), intent(inout) :: q
    real(dp), intent(in) :: sigma, loc, loc_low

    q%sigma = sigma
    q%loc = loc
    q%loc_low = loc_low
    q%ifault = no_fault
    if (.not. abs(loc) <= huge(loc)) q%ifault = bad_loc
    if (.not. (sigma >= 0 .and. sigma <= huge(sigma))) q%ifault = bad_sigma
    if (q%term_fault /= no_fault) q%ifault = q%term_fault
    q%sd = q%term_sd
    if (sigma > 0) q%sd = hypot(q%term_sd, sigma)
    ! The mean is summed in double-double, but the saddle point is sought in plain doubles.
    q%tame = q%tame_terms .and. q%sd > 1.0e-250_dp .and. q%sd < 1.0e270_dp .and. q%mean_size < 1.0e13_dp*q%sd
  end subroutine set_scalars

  ! x - loc.
  pure real(dp) function offset(q, x)
    type(form), intent(in) :: q
    real(dp), intent(in) :: x

    offset = (x - q%loc) - q%loc_low
  end function offset

  ! The same in two parts, of which the second is what the rounding of the first leaves out.
  pure function split_offset(q, x) result(y)
    type(form), intent(in) :: q
    real(dp), intent(in) :: x
    real(dp) :: y(2), rough, taken

    rough = x - q%loc
    taken = x - rough
    y(2) = ((x - (rough + taken)) + (taken - q%loc)) - q%loc_low
    y(1) = rough + y(2)
    y(2) = y(2) - (y(1) - rough)
  end function split_offset

  pure real(qp) function exact_offset(q, x)
    type(form), intent(in) :: q
    real(dp), intent(in) :: x

    exact_offset = (real(x, qp) - q%loc) - q%loc_low
  end function exact_offset

  ! The first size(kappa) cumulants of Q - loc, at least two, free of overflow and nearly so of cancellation.
  pure subroutine cumulants(q, kappa, interrupt)
    type(form), intent(in) :: q
    real(qp), intent(out) :: kappa(:)
    type(interrupt_state), intent(inout) :: interrupt
    real(qp) :: w, factor
    integer :: g, i, r

    kappa = 0
    kappa(2) = real(q%sigma, qp)**2
    do g = 1, q%groups
      call count_work(interrupt, 100.0_dp*lanes*size(kappa))
      if (interrupt%stopped) return
      do i = 1, lanes
        if (q%w(i, g) == 0) cycle
        w = q%w(i, g)
        factor = w
        do r = 1, size(kappa)
          kappa(r) = kappa(r) + factor*q%df(i, min(g, q%df_groups)) + (r*factor)*q%nc(i, min(g, q%nc_groups))
          factor = factor*(2*r*w)
        end do
      end do
    end do
  end subroutine cumulants

  ! Of the terms whose weight is not 0, or has the given sign. It is exact to about 30 digits.
  pure real(qp) function total_df(q, sign)
    type(form), intent(in) :: q
    real(dp), intent(in), optional :: sign
    real(dp) :: high, low, df, next, taken
    integer :: g, i

    high = 0
    low = 0
    do g = 1, q%groups
      do i = 1, lanes
        if (q%w(i, g) == 0) cycle
        if (present(sign)) then
          if (q%w(i, g) > 0 .neqv. sign > 0) cycle
        end if
        df = min(q%df(i, min(g, q%df_groups)), 1.0e300_dp)
        next = high + df
        taken = next - high
        low = low + ((high - (next - taken)) + (df - taken))
        high = next
      end do
    end do
    total_df = real(high, qp) + low
  end function total_df

  ! The density at the finite end of a definite form's support, as a limit from inside.
  pure real(dp) function log_density_at_edge(q)
    type(form), intent(in) :: q
    real(qp) :: total, size
    real(dp) :: df
    integer :: g, i

    df = real(total_df(q), dp)
    log_density_at_edge = merge(infinity, -infinity, df < 2)
    if (df /= 2 .and. .not. has_atom(q)) return
    total = 0
    do g = 1, q%groups
      do i = 1, lanes
        if (q%w(i, g) == 0) cycle
        size = 2*abs(real(q%w(i, g), qp))
        associate (df_i => q%df(i, min(g, q%df_groups)), nc_i => q%nc(i, min(g, q%nc_groups)))
          if (has_atom(q)) then
            total = total + nc_i/(2*size)
          else
            total = total - (df_i*log(size) + nc_i)/2
          end if
        end associate
      end do
    end do
    if (has_atom(q)) total = q%log_atom + log(total)
    log_density_at_edge = real(total, dp)
  end function log_density_at_edge

end module quadratic_form
