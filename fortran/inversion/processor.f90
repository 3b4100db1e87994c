! The state of an x86 processor, through processor.c. On others, these do nothing.
module processor
  use, intrinsic :: iso_c_binding, only: c_int
  implicit none
  private
  public :: cpu_level, clear_wide_registers, use_full_x87, restore_x87

  interface
    ! The best kernel that this processor and operating system can run: 0 baseline, 1 AVX2, 2 AVX-512.
    integer(c_int) function cpu_level() bind(c, name="quadchi_cpu_level")
      import :: c_int
      implicit none
    end function cpu_level

    ! Follows every call of an AVX kernel. While the upper halves of the vector registers are in use, Intel's processors
    ! run all scalar code up to three times slower, and gfortran does not always clear them.
    pure subroutine clear_wide_registers() bind(c, name="quadchi_clear_wide_registers")
      implicit none
    end subroutine clear_wide_registers

    ! Gives this thread's x87 unit its whole precision, and returns the control word that it had. Under python.exe the
    ! unit rounds to 53 bits. The wide path runs on it, and so do parts of libquadmath and of MinGW's mathematics.
    subroutine use_full_x87(found) bind(c, name="quadchi_use_full_x87")
      import :: c_int
      implicit none
      integer(c_int), intent(out) :: found
    end subroutine use_full_x87

    subroutine restore_x87(found) bind(c, name="quadchi_restore_x87")
      import :: c_int
      implicit none
      integer(c_int), value, intent(in) :: found
    end subroutine restore_x87
  end interface

end module processor
