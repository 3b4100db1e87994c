! Sums over a recorded contour that depend on one term's u, as a power series that serves all the terms near it.

! For u = centre + half*d, sum Im(weight ln(1 - u zeta)) is logarithm - half*sum(series(k) d**k/k).
! With half at most a fifth of the centre, or of the distance to any pole, the terms fall about fourfold each.
pure subroutine expand_logarithm(n, zeta, weight, centre, half, logarithm, series)
  integer, intent(in) :: n
  complex(dp), intent(in) :: zeta(n), weight(n)
  real(dp), intent(in) :: centre, half
  real(dp), intent(out) :: logarithm, series(degree)
  real(dp), dimension(width) :: zr, zi, wr, wi, tr, ti, power_r, power_i, lr, li
  real(dp) :: sums(lanes, 0:degree), r, old
  integer :: first, count, i, k

  sums = 0
  do first = 1, n, width
    count = min(width, n - first + 1)
    zr = 0
    zi = 0
    wr = 0
    wi = 0
    zr(:count) = real(zeta(first:first + count - 1))
    zi(:count) = aimag(zeta(first:first + count - 1))
    wr(:count) = real(weight(first:first + count - 1))
    wi(:count) = aimag(weight(first:first + count - 1))
    lr = 0
    li = 0
    call add_logarithm(centre, -2.0_dp, zr, zi, lr, li)
    do i = 1, width
      r = 1/((1 - centre*zr(i))**2 + (centre*zi(i))**2)
      tr(i) = r*(zr(i)*(1 - centre*zr(i)) - (centre*zi(i))*zi(i))  ! zeta/(1 - centre zeta)
      ti(i) = r*zi(i)
      power_r(i) = wr(i)*tr(i) - wi(i)*ti(i)
      power_i(i) = wr(i)*ti(i) + wi(i)*tr(i)
      tr(i) = half*tr(i)
      ti(i) = half*ti(i)
      li(i) = wr(i)*li(i) + wi(i)*lr(i)
    end do
    sums(:, 0) = sums(:, 0) + ((li(1:8) + li(9:16)) + (li(17:24) + li(25:32)))
    do k = 1, degree
      !$omp simd
      do i = 1, lanes
        sums(i, k) = sums(i, k) + ((power_i(i) + power_i(i + 8)) + (power_i(i + 16) + power_i(i + 24)))
      end do
      do i = 1, width
        old = power_r(i)
        power_r(i) = old*tr(i) - power_i(i)*ti(i)
        power_i(i) = old*ti(i) + power_i(i)*tr(i)
      end do
    end do
  end do
  logarithm = lane_sum(sums(:, 0))
  do k = 1, degree
    series(k) = lane_sum(sums(:, k))
  end do
end subroutine expand_logarithm
