! Lets a long computation notice that its caller wants it to end. No result depends on this.
module interruption
  use, intrinsic :: iso_c_binding, only: c_bool, c_double, c_int, c_loc, c_null_ptr, c_ptr
  implicit none
  private
  public :: new_interrupt_state, count_work, give_up_for_memory

  ! boundary/interruption.h declares the same fields.
  type, bind(c), public :: interrupt_state
    type(c_ptr) :: halt = c_null_ptr      ! a flag that another thread may raise
    real(c_double) :: due = 0             ! when Python is next asked about signals
    real(c_double) :: effort = 0          ! since the last poll
    logical(c_bool) :: stopped = .false.  ! once true, whatever is being computed will be thrown away
  end type interrupt_state

  ! Effort is counted in nanoseconds, roughly. A poll reads the clock, which takes some tens of them.
  real(c_double), parameter, public :: effort_between_polls = 20000

  ! Pure as far as Fortran can tell: they change nothing of its own but the argument.
  interface
    pure subroutine poll(interrupt) bind(c, name="quadchi_poll")
      import :: interrupt_state
      implicit none
      type(interrupt_state), intent(inout) :: interrupt
    end subroutine poll

    ! Interrupts the computation, and has the call raise MemoryError.
    pure subroutine give_up_for_memory(interrupt) bind(c, name="quadchi_give_up_for_memory")
      import :: interrupt_state
      implicit none
      type(interrupt_state), intent(inout) :: interrupt
    end subroutine give_up_for_memory
  end interface

contains

  type(interrupt_state) function new_interrupt_state(halt)
    integer(c_int), intent(in), target :: halt

    new_interrupt_state%halt = c_loc(halt)
  end function new_interrupt_state

  ! Records work done. The caller then tests interrupt%stopped.
  pure subroutine count_work(interrupt, effort)
    type(interrupt_state), intent(inout) :: interrupt
    real(c_double), intent(in) :: effort

    interrupt%effort = interrupt%effort + effort
    if (interrupt%effort < effort_between_polls) return
    interrupt%effort = 0
    call poll(interrupt)
  end subroutine count_work

end module interruption
