! The data of the vector kernel, shared by its builds for each instruction set.
!
! The kernel works in zeta = (s - s0)/s0, where s0 is the saddle point. With y = 1 - 2 w s0, u = 2 w s0/y and
! pull = nc/(2 y), the exponent K(s) - s x, less its value at s0, is
!   E(zeta) = sum [-(df/2) ln(1 - u zeta) + pull u zeta/(1 - u zeta)] + drift zeta + gauss zeta**2/2.
module kernel_types
  use engine_base, only: dp
  use quadratic_form, only: lanes
  implicit none
  private
  public :: reserve

  integer, parameter, public :: width = 32   ! nodes evaluated together
  integer, parameter, public :: degree = 24  ! of the series that holds the small terms

  ! One form at one saddle point. Its arrays only grow, so a batch allocates a few times in all.
  type, public :: tilted_form
    real(dp), allocatable :: u(:, :), inverse_y(:, :)
    real(dp), allocatable :: largest_u(:)  ! abs(u), in each group
    real(dp) :: s0 = 0
    real(dp) :: xs = 0, gauss = 0          ! x s0 and (sigma s0)**2; drift is their difference
    real(dp) :: tau = 0, rho = 0           ! the saddle's width, and the distance to the nearest singularity
    real(dp) :: peak = 0, peak_size = 0    ! K(s0) - s0 x, and the sum of its parts' magnitudes

    ! The terms, sorted by how they are evaluated for abs(zeta) up to radius.
    real(dp) :: radius = 0
    logical :: folded = .false.
    real(dp) :: series(degree) = 0         ! the small terms and the drift, in powers of zeta/radius
    real(dp) :: drift_size = 0             ! the sum of the magnitudes in series(1), for a unit of zeta
    real(dp) :: factor_df = 1              ! the df of one factor of the product
    integer :: n_positive = 0, n_negative = 0, n_general = 0, n_pulled = 0
    real(dp), allocatable :: positive(:), negative(:)  ! u of the product's factors
    integer, allocatable :: general(:), pulled(:)      ! terms that need their own logarithm; non-central terms
  end type tilted_form

contains

  pure subroutine reserve(t, groups)
    type(tilted_form), intent(inout) :: t
    integer, intent(in) :: groups
    integer :: factors

    if (allocated(t%u)) then
      if (size(t%u, 2) >= groups) return
      deallocate (t%u, t%inverse_y, t%largest_u, t%positive, t%negative, t%general, t%pulled)
    end if
    factors = 4*lanes*min(groups, 2048)
    allocate (t%u(lanes, groups), t%inverse_y(lanes, groups), t%largest_u(groups))
    allocate (t%positive(factors), t%negative(factors), t%general(lanes*groups), t%pulled(lanes*groups))
  end subroutine reserve

end module kernel_types
