! SKAT-O (Lee, Wu and Lin 2012) for one gene: the p-value of each rho, and the exact p-value of the least of them.
module skat_o_test
  use any_passes, only: log_chance_of_any
  use distribution, only: probability_at, quantile_of
  use engine_base, only: dp, eps, no_fault, inaccurate, few_digits, impossible_scores
  use evaluation, only: engine, set_form
  use gene_spectrum, only: gene
  use lobatto, only: rule
  use quadratic_form, only: form
  use rank_one, only: find_roots
  implicit none
  private
  public :: find_mixtures, test_gene

  ! Past this, the logarithm of the number of rho is lost in that of the least p-value.
  real(dp), parameter :: deepest_logarithm = -1.0e13_dp

contains

  ! The weights are those of find_mixtures.
  pure subroutine test_gene(g, rho, r, weights, q, work, log_each, log_p, ifault)
    type(gene), intent(in) :: g
    real(dp), intent(in) :: rho(:)
    type(rule), intent(in) :: r
    real(dp), intent(in), contiguous :: weights(:, :)
    type(form), intent(inout) :: q
    type(engine), intent(inout) :: work
    real(dp), intent(out) :: log_each(:), log_p
    integer, intent(out) :: ifault
    real(dp) :: points(size(rho)), log_least, saddle, room
    integer :: rank, k, evaluations

    rank = g%p%n_moved + g%p%n_unmoved
    do k = 1, size(rho)
      points(k) = statistic(g, rho(k))
      call set_form(q, weights(:rank, k), [1.0_dp], [0.0_dp], 0.0_dp, 0.0_dp, 0.0_dp, work)
      log_each(k) = 0  ! a statistic that cannot vary is no evidence
      ifault = q%ifault
      if (q%sd > 0) call probability_at(q, points(k), .true., .true., work, log_each(k), saddle, ifault)
      if (ifault /= no_fault) return
    end do
    log_least = minval(log_each)
    log_p = log_least

    ! Otherwise all the tests are one and the same.
    if (rank > 1 .and. g%burden_variance > 0 .and. g%p%n_moved > 0 .and. any(rho /= rho(1)) &
        .and. log_least < 0 .and. log_least > deepest_logarithm) then
      do k = 1, size(rho)
        if (log_each(k) == log_least) cycle
        call set_form(q, weights(:rank, k), [1.0_dp], [0.0_dp], 0.0_dp, 0.0_dp, 0.0_dp, work)
        call quantile_of(q, log_least, .true., .true., work, points(k), saddle, evaluations, ifault)
        if (ifault /= no_fault) return
      end do
      call log_chance_of_any(g, rho, points, log_least, r, q, work, log_p, ifault)
      if (ifault /= no_fault) return
      ! The bounds hold exactly, so they check the integral, and then take off its round-off.
      room = 1.0e-6_dp + 1.0e-12_dp*abs(log_least)
      associate (log_most => min(log_least + log(real(size(rho), dp)), 0.0_dp))
        if (.not. (log_p >= log_least - room .and. log_p <= log_most + room)) ifault = inaccurate
        log_p = min(max(log_p, log_least), log_most)
      end associate
    end if
    if (ifault == no_fault) ifault = fault_of(g, rho)
  end subroutine test_gene

  ! Gives the weights of each Q(rho), which do not depend on the scores.
  pure subroutine find_mixtures(g, rho, weights)
    type(gene), intent(in) :: g
    real(dp), intent(in) :: rho(:)
    real(dp), intent(inout), contiguous :: weights(:, :)
    integer :: k

    do k = 1, size(rho)
      associate (p => g%p, own => weights(:g%p%n_moved + g%p%n_unmoved, k))
        own(:p%n_moved) = p%moved(:p%n_moved)
        own(p%n_moved + 1:) = p%unmoved(:p%n_unmoved)
        if (rho(k) > eps**2 .and. rho(k) < 1 .and. g%burden_variance > 0) then
          call find_roots(p, (1 - rho(k))/rho(k), own(:p%n_moved))
        end if
        own = (1 - rho(k))*own
        if (rho(k) == 1 .and. size(own) > 0) own(1) = g%burden_variance
      end associate
    end do
  end subroutine find_mixtures

  ! The observed value of Q(rho).
  pure real(dp) function statistic(g, rho)
    type(gene), intent(in) :: g
    real(dp), intent(in) :: rho

    statistic = 0
    if (rho < 1) statistic = (1 - rho)*g%squares
    if (rho > 0 .and. g%burden_variance > 0) statistic = statistic + rho*g%total**2
  end function statistic

  ! A sum of no variance was taken to be 0, as rounded scores need. One of next to none hangs on tiny eigenvalues.
  pure integer function fault_of(g, rho)
    type(gene), intent(in) :: g
    real(dp), intent(in) :: rho(:)
    real(dp), parameter :: rounded_sum = 1.0e-3_dp

    fault_of = no_fault
    if (g%p%n_moved + g%p%n_unmoved == 0) then
      if (g%squares > 0) fault_of = impossible_scores
    else if (g%burden_variance == 0) then
      if (any(rho > 0) .and. abs(g%total) > rounded_sum*sqrt(max(g%squares, 1.0_dp))) fault_of = impossible_scores
    else if (any(rho == 1) .and. any(rho < 1)) then
      if (abs(sum(g%p%squares(:g%p%n_moved))/g%burden_variance - 1) > 1.0e-5_dp) fault_of = few_digits
    end if
  end function fault_of

end module skat_o_test
