! The data of the vector kernel, shared by its builds for each instruction set.
!
! The kernel works in zeta = (s - s0)/s0, where s0 is the saddle point. With y = 1 - 2 w s0, u = 2 w s0/y and
! pull = nc/(2 y), the exponent K(s) - s x, less its value at s0, is
!   E(zeta) = sum [-(df/2) ln(1 - u zeta) + pull u zeta/(1 - u zeta)] + drift zeta + gauss zeta**2/2.
module kernel_types
  use, intrinsic :: iso_fortran_env, only: int16
  use engine_base, only: dp, prefer_large_pages
  use interruption, only: interrupt_state, give_up_for_memory
  use quadratic_form, only: form, lanes
  implicit none
  private
  public :: reserve, reserve_clusters

  integer, parameter, public :: width = 32   ! nodes evaluated together
  integer, parameter, public :: degree = 24  ! of the series that hold the small terms and the clusters
  integer, parameter, public :: slots = 256  ! for clusters: two signs and two halves of 64 octaves

  ! One form at one saddle point. Its arrays only grow, so a batch allocates a few times in all.
  type, public :: tilted_form
    real(dp), allocatable :: u(:, :), inverse_y(:, :)
    real(dp), allocatable :: largest_u(:)  ! abs(u), in each group
    real(dp) :: s0 = 0, y_top = 1          ! y_top is y for the largest weight
    real(dp) :: xs = 0, gauss = 0          ! x s0 and (sigma s0)**2; drift is their difference
    real(dp) :: tau = 0, rho = 0           ! the saddle's width, and the distance to the nearest singularity
    real(dp) :: peak = 0, peak_size = 0    ! K(s0) - s0 x, and the sum of its parts' magnitudes
    real(dp) :: cluster_peak = 0, cluster_size = 0  ! the clusters' share of those two

    ! Where the terms' means cancel against x, they are taken out of the terms, and summed apart in double-double.
    logical :: centred = .false.
    real(dp) :: slope = 0, slope_size = 0  ! then dE/dzeta at 0 without the clusters' series, and its parts' magnitudes
    real(dp) :: heavy_slope = 0            ! and the part of it from terms that act as a normal one

    ! The terms, sorted by how they are evaluated for abs(zeta) up to radius.
    real(dp) :: radius = 0
    logical :: folded = .false.
    real(dp) :: series(degree)             ! the small terms and the drift, in powers of zeta/radius
    integer :: powers = degree             ! how many of those matter
    real(dp) :: drift_size = 0             ! the sum of the magnitudes in series(1), for a unit of zeta
    integer :: n_positive = 0, n_negative = 0, n_general = 0, n_pulled = 0
    real(dp), allocatable :: factors(:, :)  ! u of the product's factors: the positive ones, and the negative
    integer, allocatable :: listed(:, :)    ! the terms that need their own logarithm, and the non-central ones
  end type tilted_form

  ! A long form as a short one, whose first terms are the centres of clusters; see kernel/clusters.inc.
  type, public :: clustered_form
    integer :: count = 0
    type(form) :: short
    real(dp), allocatable :: ratio(:), series(:, :)
    real(dp), allocatable :: mass(:)          ! no coefficient of the series is larger
    integer(int16), allocatable :: slot(:)    ! of each term of the long form
    real(dp), allocatable :: sorted(:, :)     ! weights, df and nc: the short form's, and then each cluster's members
  end type clustered_form

contains

  ! If memory runs out, the computation is interrupted, and t must not be used again.
  pure subroutine reserve(t, groups, interrupt)
    type(tilted_form), intent(inout) :: t
    integer, intent(in) :: groups
    type(interrupt_state), intent(inout) :: interrupt
    integer :: status

    if (allocated(t%u)) then
      if (size(t%u, 2) >= groups) return
      deallocate (t%u, t%inverse_y, t%largest_u, t%factors, t%listed)
    end if
    allocate (t%u(lanes, groups), stat=status)
    if (status == 0) allocate (t%inverse_y(lanes, groups), stat=status)
    if (status == 0) allocate (t%largest_u(groups), stat=status)
    if (status == 0) allocate (t%factors(4*lanes*min(groups, 2048), 2), stat=status)
    if (status == 0) allocate (t%listed(lanes*groups, 2), stat=status)
    if (status /= 0) call give_up_for_memory(interrupt)
    if (status == 0) call prefer_large_pages(t%u)
    if (status == 0) call prefer_large_pages(t%inverse_y)
  end subroutine reserve

  ! Likewise, for the clusters of a form with this many groups of terms.
  pure subroutine reserve_clusters(c, groups, interrupt)
    type(clustered_form), intent(inout) :: c
    integer, intent(in) :: groups
    type(interrupt_state), intent(inout) :: interrupt
    integer :: status

    if (allocated(c%slot)) then
      if (size(c%slot) >= lanes*groups) return
      deallocate (c%slot, c%sorted, c%ratio, c%mass, c%series)
    end if
    allocate (c%slot(lanes*groups), stat=status)
    if (status == 0) allocate (c%sorted(lanes*groups + slots + width, 3), stat=status)
    if (status == 0) allocate (c%ratio(slots), stat=status)
    if (status == 0) allocate (c%mass(slots), stat=status)
    if (status == 0) allocate (c%series(degree, slots), stat=status)
    if (status /= 0) call give_up_for_memory(interrupt)
    if (status == 0) call prefer_large_pages(c%sorted)
  end subroutine reserve_clusters

end module kernel_types
