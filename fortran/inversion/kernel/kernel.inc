! The body of the vector kernel. Each kernel_*.f90 includes it and is compiled for one instruction set.

real(dp), parameter :: pi = 4*atan(1.0_dp)
real(dp), parameter :: shifter = 1.5_dp*2.0_dp**52
! ln 2 in two parts, the first short enough that its multiples are exact.
real(dp), parameter :: ln2_high = real(aint(log(2.0_qp)*2.0_qp**32)/2.0_qp**32, dp)
real(dp), parameter :: ln2_low = real(log(2.0_qp) - ln2_high, dp)

! A path's bend and first step, tuned by timing. Where one singularity shapes the integrand, a sharp bend allows longer
! steps. Where it looks normal, it grows beyond a bend of 1, and the path must keep clear of that.
real(dp), parameter :: sharp_bend = 0.85_dp, sharp_step = 0.085_dp, gentle_bend = 0.5_dp, gentle_step = 0.065_dp
integer, parameter :: most_halvings = 3
real(dp), parameter :: negligible = 1.0e-17_dp  ! a node's size, relative to the first
real(dp), parameter :: most_growth = 3          ! of Re E; on a vertical path it never passes 0

! No abs(u zeta) passes `farthest`, so this many factors cannot overflow.
real(dp), parameter :: farthest = 2.0_dp**100
integer, parameter :: factors_between_rescales = 8

! The three integrands: exp(E)/(1 + zeta), exp(E) and zeta exp(E).
integer, parameter :: tail = 1, density = 2, moment = 3

type :: node_sums
  real(dp) :: by_residue(8, 3) = 0  ! by the node's number modulo 8, and by integrand
  real(dp) :: noise(2) = 0          ! what round-off and truncation may have put in the first two
  real(dp) :: unresolved(2) = 0     ! the sizes of their nodes where the phase nearly laps the rule's step
end type node_sums

contains

include "kernel/elementary.inc"
include "kernel/saddle.inc"
include "kernel/exponent.inc"
include "kernel/trapezoid.inc"
