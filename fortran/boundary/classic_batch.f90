! What follows each element in a batch of a classic routine.
module classic_batch
  use classic_base, only: dp, out_of_memory
  use interruption, only: interrupt_state, count_work, give_up_for_memory, effort_between_polls
  implicit none
  private
  public :: must_stop

  ! The effort of an element: a slow routine is followed by a poll each time, and a quick one now and then.
  real(dp), parameter, public :: slow = effort_between_polls, quick = effort_between_polls/16

contains

  logical function must_stop(interrupt, ifault, effort)
    type(interrupt_state), intent(inout) :: interrupt
    integer, intent(in) :: ifault
    real(dp), intent(in) :: effort

    if (ifault == out_of_memory) call give_up_for_memory(interrupt)
    call count_work(interrupt, effort)
    must_stop = interrupt%stopped
  end function must_stop

end module classic_batch
