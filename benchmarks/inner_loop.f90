! Times the kernel's inner loop beside a loop of nothing but fused multiply-adds, which stands for the processor's peak.
! `make bench` builds it for this machine alone; it is no part of the library.
module inner_loop
  use, intrinsic :: iso_fortran_env, only: int64
  use engine_base, only: dp, qp, eps, infinity, integral, for_tail, for_density, for_search
  use kernel_types, only: tilted_form, reserve, width, degree
  use quadratic_form, only: form, lanes
  implicit none
  private
  public :: multiply

  include "kernel/kernel.inc"
end module inner_loop

program time_inner_loop
  use, intrinsic :: iso_fortran_env, only: int64
  use engine_base, only: dp
  use inner_loop, only: multiply
  use kernel_types, only: width
  implicit none
  integer, parameter :: factors = 1000, repeats = 2000, chains = 96
  integer, parameter :: flops = 9, instructions = 6  ! of one factor at one node
  real(dp) :: u(factors + 1), zr(width), zi(width), re(width), im(width), chain(chains), rates(2)
  integer(int64) :: half_turns(width), doublings(width), ticks(3), per_second
  integer :: round, k, j

  call random_number(u)
  call random_number(zr)
  call random_number(chain)
  zi = 2*zr
  re = 1
  im = 0
  half_turns = 0
  doublings = 0
  rates = 0
  do round = 1, 15
    call system_clock(ticks(1), per_second)
    do k = 1, repeats
      call multiply(factors, u, zr, zi, re, im, half_turns, doublings)
    end do
    call system_clock(ticks(2))
    do k = 1, repeats*factors
      !$omp simd
      do j = 1, chains
        chain(j) = chain(j)*u(1) + u(2)
      end do
    end do
    call system_clock(ticks(3))
    rates = max(rates, [flops*width, 2*chains]*real(factors*repeats, dp)*per_second/(ticks(2:) - ticks(:2))*1.0e-9_dp)
  end do
  if (.not. sum(chain) + sum(abs(re)) + sum(half_turns) > 0) error stop "the loops gave no result"
  print "(/, a, f0.1, a, f0.1, a, i0, a, i0, a)", "Inner loop: ", rates(1), " GFLOP/s of a peak of ", rates(2), " (", &
    nint(100*rates(1)/rates(2)), "%); ", nint(100*rates(1)/rates(2)*2*instructions/flops), &
    "% of the multiplier's slots are in use."
end program time_inner_loop
