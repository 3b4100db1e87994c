! The nodes of a finished contour integral, kept so that other integrands can be summed over them.
!
! With s = s0 (1 + zeta) and K the cumulant generating function of side*Q,
!   (1/pi) Im integral of exp(K(s) - s x) h(s) ds/s0 = exp(log_unit) sum Im(weight h(s)).
! h = 1/(1 + zeta) gives the tail, and h = s0 the density.
module contours
  use engine_base, only: dp
  use interruption, only: interrupt_state, give_up_for_memory
  use quadratic_form, only: lanes
  implicit none
  private
  public :: append, node_sum, tilt_weights

  type, public :: contour
    logical :: recording = .false.
    logical :: without_atom = .false.  ! a point mass is left out of exp(K)
    integer :: n = 0
    complex(dp), allocatable :: zeta(:), weight(:)
    real(dp) :: side = 1, s0 = 0, log_unit = 0
    real(dp) :: top = 0, y_top = 1  ! the largest weight of side*Q or 0, and its 1 - 2 w s0 without cancellation
  end type contour

contains

  pure subroutine append(path, zeta, weight, interrupt)
    type(contour), intent(inout) :: path
    complex(dp), intent(in) :: zeta, weight
    type(interrupt_state), intent(inout) :: interrupt

    call make_room(path%zeta, path%n, interrupt)
    call make_room(path%weight, path%n, interrupt)
    if (interrupt%stopped) return
    path%n = path%n + 1
    path%zeta(path%n) = zeta
    path%weight(path%n) = weight
  end subroutine append

  pure subroutine make_room(values, used, interrupt)
    complex(dp), allocatable, intent(inout) :: values(:)
    integer, intent(in) :: used
    type(interrupt_state), intent(inout) :: interrupt
    complex(dp), allocatable :: larger(:)
    integer :: status

    if (allocated(values)) then
      if (size(values) > used) return
    end if
    allocate (larger(max(256, 2*used)), stat=status)
    if (status /= 0) then
      call give_up_for_memory(interrupt)
      return
    end if
    if (used > 0) larger(:used) = values(:used)
    call move_alloc(larger, values)
  end subroutine make_room

  ! The sum for h = (1 + zeta)**power.
  pure real(dp) function node_sum(path, power)
    type(contour), intent(in) :: path
    integer, intent(in) :: power
    complex(dp) :: factor, term
    integer :: k, j

    node_sum = 0
    do k = 1, path%n
      factor = 1 + path%zeta(k)
      if (power < 0) factor = conjg(factor)/(real(factor)**2 + aimag(factor)**2)
      term = path%weight(k)
      do j = 1, abs(power)
        term = term*factor
      end do
      node_sum = node_sum + aimag(term)
    end do
  end function node_sum

  ! u = 2 w s0/y and 1/y, with y = 1 - 2 w s0, for a group of Q's weights.
  pure subroutine tilt_weights(path, weight, u, inverse_y)
    type(contour), intent(in) :: path
    real(dp), intent(in) :: weight(lanes)
    real(dp), intent(out) :: u(lanes), inverse_y(lanes)

    inverse_y = 1/(path%y_top + 2*path%s0*(path%top - path%side*weight))
    u = merge((2*path%s0*(path%side*weight))*inverse_y, -1.0_dp, inverse_y > 1.0e-20_dp)  ! y may have overflowed
  end subroutine tilt_weights

end module contours
