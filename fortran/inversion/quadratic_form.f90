! One form, Q = sum w chi2(df, nc) + sigma Z + loc: checked, summarised, and laid out for vector loops.
module quadratic_form
  use engine_base, only: dp, qp, no_fault, bad_weight, bad_df, bad_nc, bad_sigma, bad_loc
  implicit none
  private
  public :: set_terms, set_scalars, offset, exact_offset, cumulants, total_df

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
    logical :: central = .true., uniform_df = .true.
    logical :: tame_terms = .true., tame = .false.  ! double precision suits the magnitudes
    integer :: term_fault = no_fault, ifault = no_fault
  end type form

contains

  pure subroutine set_terms(q, n, w, df, nc)
    type(form), intent(inout) :: q
    integer, intent(in) :: n
    real(dp), intent(in), contiguous :: w(:), df(:), nc(:)  ! each of the form's length, or 1 to stand for every term
    real(dp) :: w_range(2), df_range(2), nc_range(2), mean(lanes), variance(lanes), unit, v
    integer :: g, i, gd, gn

    q%n = n
    q%groups = max(1, (q%n + lanes - 1)/lanes)
    q%df_groups = merge(q%groups, 1, size(df) > 1)
    q%nc_groups = merge(q%groups, 1, size(nc) > 1)
    call store(w, q%n, q%groups, 0.0_dp, q%w)
    call store(df, merge(size(df), lanes, size(df) /= 1), q%df_groups, sum(df(:min(size(df), 1))), q%df)
    call store(nc, merge(size(nc), lanes, size(nc) /= 1), q%nc_groups, 0.0_dp, q%nc)

    call extremes(q%w(:, :q%groups), w_range)
    call extremes(q%df(:, :q%df_groups), df_range)
    call extremes(q%nc(:, :q%nc_groups), nc_range)
    q%term_fault = no_fault
    if (.not. (w_range(1) <= w_range(2) .and. df_range(1) > 0 .and. nc_range(1) >= 0)) q%term_fault = first_fault(q)
    if (q%term_fault /= no_fault) return
    q%lowest = min(w_range(1), 0.0_dp)
    q%highest = max(w_range(2), 0.0_dp)
    q%central = nc_range(2) == 0
    q%uniform_df = df_range(1) == df_range(2)

    unit = max(q%highest, -q%lowest)
    q%tame_terms = df_range(2) + nc_range(2) < 1.0e12_dp .and. unit < 1.0e280_dp &
                   .and. (unit > 1.0e-280_dp .or. unit == 0)
    unit = max(unit, 1.0e-300_dp)
    mean = 0
    variance = 0
    do g = 1, q%groups
      gd = min(g, q%df_groups)
      gn = min(g, q%nc_groups)
      !$omp simd private(v)
      do i = 1, lanes
        v = q%w(i, g)*(1/unit)
        mean(i) = mean(i) + v*(q%df(i, gd) + q%nc(i, gn))
        variance(i) = variance(i) + v*v*(2*q%df(i, gd) + 4*q%nc(i, gn))
      end do
    end do
    q%term_mean = sum(mean)*unit
    q%term_sd = sqrt(sum(variance))*unit
  end subroutine set_terms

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
    q%tame = q%tame_terms .and. q%sd > 1.0e-280_dp .and. q%sd < 1.0e290_dp .and. abs(q%term_mean) < 1.0e6_dp*q%sd
    ! The kernel rounds x - loc to a double, which would waste loc_low where it matters.
    if (loc_low /= 0 .and. abs(loc) > 100*q%sd) q%tame = .false.
  end subroutine set_scalars

  ! Puts n values in the table, repeating a single one, and pads the last group.
  pure subroutine store(values, n, groups, padding, table)
    real(dp), intent(in), contiguous :: values(:)
    integer, intent(in) :: n, groups
    real(dp), intent(in) :: padding
    real(dp), allocatable, intent(inout) :: table(:, :)

    if (allocated(table)) then
      if (size(table, 2) < groups) deallocate (table)
    end if
    if (.not. allocated(table)) allocate (table(lanes, groups))
    table(:, groups) = padding
    call copy(table)

  contains

    pure subroutine copy(flat)
      real(dp), intent(inout) :: flat(n)

      if (size(values) == n) then
        flat = values
      else
        flat = values(1)
      end if
    end subroutine copy

  end subroutine store

  ! The least and the greatest value; NaN if any is not finite.
  pure subroutine extremes(table, ends)
    real(dp), intent(in), contiguous :: table(:, :)
    real(dp), intent(out) :: ends(2)
    real(dp), dimension(lanes) :: least, greatest, poison
    integer :: g, i

    least = table(:lanes, 1)
    greatest = least
    poison = 0
    do g = 1, size(table, 2)
      !$omp simd
      do i = 1, lanes
        least(i) = min(least(i), table(i, g))
        greatest(i) = max(greatest(i), table(i, g))
        poison(i) = poison(i) + 0*table(i, g)
      end do
    end do
    do i = 2, lanes
      least(1) = min(least(1), least(i))
      greatest(1) = max(greatest(1), greatest(i))
    end do
    ends = [least(1), greatest(1)] + sum(poison)
  end subroutine extremes

  ! A zero weight is padding, so its df may be 0 too.
  pure integer function first_fault(q)
    type(form), intent(in) :: q
    integer :: g

    first_fault = no_fault
    associate (df => q%df(:, :q%df_groups), nc => q%nc(:, :q%nc_groups), w => q%w(:, :q%groups))
      if (.not. all(nc >= 0 .and. nc <= huge(nc))) first_fault = bad_nc
      if (.not. all(df >= 0 .and. df <= huge(df))) first_fault = bad_df
      do g = 1, q%groups
        if (any(df(:, min(g, q%df_groups)) == 0 .and. w(:, g) /= 0)) first_fault = bad_df
      end do
      if (.not. all(abs(w) <= huge(w))) first_fault = bad_weight
    end associate
  end function first_fault

  ! x - loc.
  pure real(dp) function offset(q, x)
    type(form), intent(in) :: q
    real(dp), intent(in) :: x

    offset = (x - q%loc) - q%loc_low
  end function offset

  pure real(qp) function exact_offset(q, x)
    type(form), intent(in) :: q
    real(dp), intent(in) :: x

    exact_offset = (real(x, qp) - q%loc) - q%loc_low
  end function exact_offset

  ! The first size(kappa) cumulants of Q - loc, at least two, free of overflow and nearly so of cancellation.
  pure subroutine cumulants(q, kappa)
    type(form), intent(in) :: q
    real(qp), intent(out) :: kappa(:)
    real(qp) :: w, factor
    integer :: g, i, r

    kappa = 0
    kappa(2) = real(q%sigma, qp)**2
    do g = 1, q%groups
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

  ! Of the terms whose weight is not 0.
  pure real(qp) function total_df(q)
    type(form), intent(in) :: q
    integer :: g

    total_df = 0
    do g = 1, q%groups
      total_df = total_df + sum(real(q%df(:, min(g, q%df_groups)), qp), mask=q%w(:, g) /= 0)
    end do
  end function total_df

end module quadratic_form
