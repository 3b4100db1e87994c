! Checks a form's terms, lays them out and summarises them.

! If memory runs out, the computation is interrupted and the form is at fault.
pure subroutine set_terms(q, n, w, df, nc, interrupt)
  type(form), intent(inout) :: q
  integer, intent(in) :: n
  real(dp), intent(in), contiguous :: w(:), df(:), nc(:)  ! each of length n, or 1 to stand for every term
  type(interrupt_state), intent(inout) :: interrupt
  real(dp) :: w_range(2), df_range(2), nc_range(2), unit

  q%n = n
  q%groups = max(1, (n + lanes - 1)/lanes)
  q%df_groups = merge(q%groups, 1, size(df) > 1)
  q%nc_groups = merge(q%groups, 1, size(nc) > 1)
  call store(w, n, q%groups, 0.0_dp, q%w, w_range, interrupt)
  call store(df, merge(size(df), lanes, size(df) /= 1), q%df_groups, sum(df(:min(size(df), 1))), q%df, df_range, &
             interrupt)
  call store(nc, merge(size(nc), lanes, size(nc) /= 1), q%nc_groups, 0.0_dp, q%nc, nc_range, interrupt)
  q%term_fault = no_fault
  if (.not. nc_range(1) >= 0) q%term_fault = bad_nc
  if (.not. df_range(1) >= 0) q%term_fault = bad_df
  if (.not. w_range(1) <= w_range(2)) q%term_fault = bad_weight
  if (interrupt%stopped) q%term_fault = inaccurate
  if (q%term_fault /= no_fault) return

  q%log_atom = 1
  if (df_range(1) == 0) call settle_zero_df(q, w_range)
  q%lowest = min(w_range(1), 0.0_dp)
  q%highest = max(w_range(2), 0.0_dp)
  q%central = nc_range(2) == 0
  q%factor_df = merge(df_range(1), 1.0_dp, df_range(1) == df_range(2) .and. df_range(1) <= 8)
  q%first_plain_group = merge(1, huge(n), q%central .and. all(df_range == q%factor_df))
  q%largest_mass = df_range(2) + nc_range(2)
  q%min_df = df_range(1)
  unit = max(q%highest, -q%lowest)
  q%tame_terms = q%largest_mass < 1.0e28_dp .and. unit < 1.0e250_dp .and. (unit > 1.0e-250_dp .or. unit == 0)
  call sum_moments(q, max(unit, 1.0e-300_dp))
  q%alone = .false.
  if (q%groups == 1) call find_only_term(q)
end subroutine set_terms

pure subroutine sum_moments(q, unit)
  type(form), intent(inout) :: q
  real(dp), intent(in) :: unit
  real(dp) :: mean(lanes), magnitude(lanes), variance(lanes), v
  integer :: g, i, gd, gn

  mean = 0
  magnitude = 0
  variance = 0
  do g = 1, q%groups
    gd = min(g, q%df_groups)
    gn = min(g, q%nc_groups)
    !$omp simd private(v)
    do i = 1, lanes
      v = q%w(i, g)*(1/unit)
      mean(i) = mean(i) + v*(q%df(i, gd) + q%nc(i, gn))
      magnitude(i) = magnitude(i) + abs(v)*(q%df(i, gd) + q%nc(i, gn))
      variance(i) = variance(i) + v*v*(2*q%df(i, gd) + 4*q%nc(i, gn))
    end do
  end do
  q%term_mean = lane_sum(mean)*unit
  q%mean_size = lane_sum(magnitude)*unit
  q%term_sd = sqrt(lane_sum(variance))*unit
end subroutine sum_moments

pure subroutine find_only_term(q)
  type(form), intent(inout) :: q
  integer :: i

  do i = 1, q%n
    if (q%w(i, 1) == 0) cycle
    q%alone = .not. q%alone
    if (.not. q%alone) return
    q%only_w = q%w(i, 1)
    q%only_df = q%df(i, 1)
    q%only_nc = q%nc(i, 1)
  end do
end subroutine find_only_term

! A term with df = 0 is 0 with probability exp(-nc/2). If that is 1, its weight becomes padding.
pure subroutine settle_zero_df(q, w_range)
  type(form), intent(inout) :: q
  real(dp), intent(out) :: w_range(2)
  real(dp) :: total_nc
  integer :: g
  logical :: any_df

  w_range = 0
  total_nc = 0
  any_df = .false.
  do g = 1, q%groups
    associate (w => q%w(:lanes, g), df => q%df(:lanes, min(g, q%df_groups)), nc => q%nc(:lanes, min(g, q%nc_groups)))
      w = merge(0.0_dp, w, df == 0 .and. nc == 0)
      w_range = [min(w_range(1), minval(w)), max(w_range(2), maxval(w))]
      total_nc = total_nc + sum(nc, mask=w /= 0)
      any_df = any_df .or. any(df > 0 .and. w /= 0)
    end associate
  end do
  if (total_nc > 0 .and. .not. any_df) q%log_atom = -total_nc/2
end subroutine settle_zero_df

! Puts n values in the table, repeating a single one, and pads the last group. ends are the least and the greatest
! value in it, or NaN if any is not finite.
pure subroutine store(values, n, groups, padding, table, ends, interrupt)
  real(dp), intent(in), contiguous :: values(:)
  integer, intent(in) :: n, groups
  real(dp), intent(in) :: padding
  real(dp), allocatable, intent(inout) :: table(:, :)
  real(dp), intent(out) :: ends(2)
  type(interrupt_state), intent(inout) :: interrupt
  integer :: status

  ends = 0
  if (allocated(table)) then
    if (size(table, 2) < groups) deallocate (table)
  end if
  if (.not. allocated(table)) then
    allocate (table(lanes, groups), stat=status)
    if (status /= 0) call give_up_for_memory(interrupt)
    if (status /= 0) return
    call prefer_large_pages(table)
  end if
  call fill(values, n, groups, padding, table, ends)
end subroutine store

pure subroutine fill(values, n, groups, padding, table, ends)
  real(dp), intent(in), contiguous :: values(:)
  integer, intent(in) :: n, groups
  real(dp), intent(in) :: padding
  real(dp), intent(out) :: table(lanes, groups), ends(2)
  real(dp), dimension(lanes) :: least, greatest, poison
  integer :: before, g, i

  before = lanes*(groups - 1)
  if (size(values) == 1) then
    table(:, :groups - 1) = values(1)
    table(:, groups) = merge(values(1), padding, position(:lanes) < n - before)
    ends = values(1) + 0*values(1)
    return
  end if
  least = padding
  greatest = padding
  poison = 0
  do g = 1, groups - 1
    !$omp simd
    do i = 1, lanes
      table(i, g) = values(lanes*(g - 1) + i)
      least(i) = min(least(i), table(i, g))
      greatest(i) = max(greatest(i), table(i, g))
      poison(i) = poison(i) + 0*table(i, g)
    end do
  end do
  ends = [lane_min(least), -lane_min(-greatest)]
  poison(1) = lane_sum(poison)
  table(:, groups) = padding
  do i = 1, n - before
    table(i, groups) = values(before + i)
    ends = [min(ends(1), values(before + i)), max(ends(2), values(before + i))]
    poison(1) = poison(1) + 0*values(before + i)
  end do
  ends = ends + poison(1)
end subroutine fill
