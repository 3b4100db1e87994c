! The body of the vector kernel. Each kernel_*.f90 includes it and is compiled for one instruction set.

real(dp), parameter :: shifter = 1.5_dp*2.0_dp**52
! ln 2 in two parts, the first short enough that its multiples are exact.
real(dp), parameter :: ln2_high = real(aint(log(2.0_qp)*2.0_qp**32)/2.0_qp**32, dp)
real(dp), parameter :: ln2_low = real(log(2.0_qp) - ln2_high, dp)

real(dp), parameter :: position(width) = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, &
                                          21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31]
real(dp), parameter :: half_reciprocals(degree) = 0.5_dp/(position(:degree) + 1)

! A path's bend and first step, tuned by timing. Where one singularity shapes the integrand, a sharp bend allows longer
! steps. Where it looks normal, it grows beyond a bend of 1, and the path must keep clear of that.
integer, parameter :: sharp = 1, gentle = 2
real(dp), parameter :: sharp_bend = 0.85_dp, gentle_bend = 0.5_dp, first_steps(2) = [0.085_dp, 0.065_dp]
! A singularity shapes the integrand if it is within this many of the saddle's widths.
real(dp), parameter :: near_singularity = 1/0.3_dp
! The hyperbola's size, in distances to the nearest singularity and in saddle widths: the lesser counts.
real(dp), parameter :: size_by_distance = 1.3_dp, size_by_width = 3.5_dp
integer, parameter :: max_halvings = 3
! exp(t) and exp(-t) along a block of nodes, for each first step and each spacing that the halvings add.
real(dp), parameter :: spacings(width, max_halvings, 2) = reshape( &
  [position*first_steps(1), position*(first_steps(1)/2), position*(first_steps(1)/4), &
   position*first_steps(2), position*(first_steps(2)/2), position*(first_steps(2)/4)], [width, max_halvings, 2])
real(dp), parameter :: growths(width, max_halvings, 2) = exp(spacings)
real(dp), parameter :: decays(width, max_halvings, 2) = exp(-spacings)
real(dp), parameter :: settled = 2.0e-15_dp     ! the rule's own error, at which the halving ends
real(dp), parameter :: negligible = 1.0e-17_dp  ! a node's size, relative to the first
real(dp), parameter :: max_growth = 3          ! of Re E; on a vertical path it never passes 0

! A term joins the series where abs(u zeta) is at most this. The series pays from so many terms, or from more if they
! would be harmless as factors.
real(dp), parameter :: small_term = 0.25_dp
integer, parameter :: fewest_for_series = 25, fewest_harmless_for_series = 64
real(dp), parameter :: max_harmless_df = 256  ! in all, beyond which the factors' round-off would show
! Most rules end in their second block, which reaches at most so much further than the first.
real(dp), parameter :: second_reach(2) = 1.07_dp*exp(width*first_steps)

! The terms are centred if their means come to more than this in the exponent, which would cost two digits. Only those
! with abs(u) under centred_u need it, and for them a series gives the logarithm without its linear part.
real(dp), parameter :: max_uncentred = 100, centred_u = 1.0_dp/3
! With df/2 + pull above this, a term has cut the integrand off, as a normal term does, before its own shape shows.
real(dp), parameter :: heavy_term = 25

! A cluster costs a node as much as about this many factors. A heavier member would bring its own cancellation.
integer, parameter :: fewest_members = 20
real(dp), parameter :: heaviest_member = 1000
real(dp), parameter :: largest_cluster_u = 1  ! up to which a cluster's series has all the digits at the saddle point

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
include "kernel/sums.inc"
include "kernel/terms.inc"
include "kernel/saddle.inc"
include "kernel/peak.inc"
include "kernel/clusters.inc"
include "kernel/exponent.inc"
include "kernel/trapezoid.inc"
include "kernel/expansion.inc"
