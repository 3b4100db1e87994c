! Lets a long computation notice that its caller wants it to end. No result depends on this.
module interruption
  use, intrinsic :: iso_c_binding, only: c_bool, c_double, c_int, c_loc, c_null_ptr, c_ptr
  implicit none
  private
  public :: start_watch, spend, give_up_for_memory

  ! boundary/watch.h declares the same fields.
  type, bind(c), public :: watch
    type(c_ptr) :: halt = c_null_ptr      ! a flag that another thread may raise
    real(c_double) :: due = 0             ! when Python is next asked about signals
    real(c_double) :: effort = 0          ! since the last look
    logical(c_bool) :: stopped = .false.  ! once true, whatever is being computed will be thrown away
  end type watch

  ! Effort is counted in nanoseconds, roughly. A look reads the clock, which takes some tens of them.
  real(c_double), parameter, public :: effort_between_looks = 20000

  ! Pure as far as Fortran can tell: they change nothing of its own but the argument.
  interface
    pure subroutine look(w) bind(c, name="quadchi_look")
      import :: watch
      implicit none
      type(watch), intent(inout) :: w
    end subroutine look

    ! Stops the watch, and has the call raise MemoryError.
    pure subroutine give_up_for_memory(w) bind(c, name="quadchi_give_up_for_memory")
      import :: watch
      implicit none
      type(watch), intent(inout) :: w
    end subroutine give_up_for_memory
  end interface

contains

  type(watch) function start_watch(halt)
    integer(c_int), intent(in), target :: halt

    start_watch%halt = c_loc(halt)
  end function start_watch

  ! Records work done. The caller then tests w%stopped.
  pure subroutine spend(w, effort)
    type(watch), intent(inout) :: w
    real(c_double), intent(in) :: effort

    w%effort = w%effort + effort
    if (w%effort < effort_between_looks) return
    w%effort = 0
    call look(w)
  end subroutine spend

end module interruption
