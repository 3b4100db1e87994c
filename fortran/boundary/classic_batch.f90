! What follows each element in a batch of a classic routine.
module classic_batch
  use classic_base, only: dp, out_of_memory
  use interruption, only: watch, spend, give_up_for_memory, effort_between_looks
  implicit none
  private
  public :: must_stop

  ! The effort of an element: a slow routine is followed by a look each time, and a quick one now and then.
  real(dp), parameter, public :: slow = effort_between_looks, quick = effort_between_looks/16

contains

  logical function must_stop(w, ifault, effort)
    type(watch), intent(inout) :: w
    integer, intent(in) :: ifault
    real(dp), intent(in) :: effort

    if (ifault == out_of_memory) call give_up_for_memory(w)
    call spend(w, effort)
    must_stop = w%stopped
  end function must_stop

end module classic_batch
