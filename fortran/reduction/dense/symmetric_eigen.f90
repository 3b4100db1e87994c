! The eigenvalues of a small symmetric matrix. Each method destroys the matrix.
module symmetric_eigen
  use engine_base, only: dp, eps
  implicit none
  private
  public :: suits_jacobi, jacobi, tridiagonal_ql

  integer, parameter :: max_sweeps = 60
  ! The ratio of scales past which Jacobi's method is worth its time: up to 32 rows, and above. Both are from timings.
  real(dp), parameter :: mild_grading = 256, steep_grading = 1.0e5_dp

contains

  ! Jacobi's method is the slower from about four rows up, so it is kept for where it gains digits.
  pure logical function suits_jacobi(n, scales)
    integer, intent(in) :: n
    real(dp), intent(in) :: scales(n)

    suits_jacobi = n <= 3
    if (suits_jacobi) return
    suits_jacobi = maxval(scales)/merge(mild_grading, steep_grading, n <= 32) > minval(scales, mask=scales > 0)
  end function suits_jacobi

  ! Cyclic Jacobi rotations, which keep each eigenvalue to eps times its own scale (Demmel and Veselic 1992).
  ! The scales mix as the variances of independent errors do, and come back as those of the eigenvalues.
  pure subroutine jacobi(n, m, scales, values, vectors, converged)
    integer, intent(in) :: n
    real(dp), intent(inout) :: m(n, n), scales(n)
    real(dp), intent(out) :: values(n), vectors(n, n)
    logical, intent(out) :: converged
    real(dp) :: given(n), roots(n), coupling, half_gap, ratio, t, c, s, old
    integer :: sweep, p, q, k

    vectors = 0
    do p = 1, n
      vectors(p, p) = 1
      values(p) = m(p, p)
      scales(p) = max(scales(p), abs(values(p)))
    end do
    given = scales
    roots = sqrt(scales)
    do sweep = 1, max_sweeps
      converged = .true.
      do p = 1, n - 1
        do q = p + 1, n
          coupling = m(q, p)
          if (.not. abs(coupling) > (0.125_dp*eps*roots(p))*roots(q)) cycle
          converged = .false.
          half_gap = 0.5_dp*values(q) - 0.5_dp*values(p)
          if (abs(half_gap) > abs(coupling)) then  ! the tangent, by ratios that cannot overflow
            ratio = coupling/half_gap
            t = 0.5_dp*ratio
            if (abs(ratio) > sqrt(eps)) t = ratio/(1 + sqrt(1 + ratio**2))
          else
            ratio = half_gap/coupling
            t = sign(1.0_dp, ratio)/(abs(ratio) + sqrt(1 + ratio**2))
          end if
          c = 1
          if (abs(t) > 0.5_dp*sqrt(eps)) c = 1/sqrt(1 + t*t)
          s = t*c
          values(p) = values(p) - t*coupling
          values(q) = values(q) + t*coupling
          m(q, p) = 0
          m(p, q) = 0
          m(p, p) = 0
          m(q, q) = 0
          do k = 1, n
            old = m(k, p)
            m(k, p) = c*old - s*m(k, q)
            m(k, q) = s*old + c*m(k, q)
            old = vectors(k, p)
            vectors(k, p) = c*old - s*vectors(k, q)
            vectors(k, q) = s*old + c*vectors(k, q)
          end do
          do k = 1, n
            m(p, k) = m(k, p)
            m(q, k) = m(k, q)
          end do
          old = scales(p)
          scales(p) = max(c*(c*old) + s*(s*scales(q)), abs(values(p)))
          scales(q) = max(s*(s*old) + c*(c*scales(q)), abs(values(q)))
          roots(p) = sqrt(scales(p))
          roots(q) = sqrt(scales(q))
        end do
      end do
      if (converged) exit
    end do
    ! Mixing the scales one rotation at a time misses errors that are correlated, so they are also mixed at once.
    do p = 1, n
      scales(p) = max(scales(p), sum(vectors(:, p)*(vectors(:, p)*given)))
    end do
  end subroutine jacobi

  ! Householder's reduction and the QL iteration with Wilkinson's shift. Each eigenvalue is good to eps times the
  ! largest. It forms no eigenvectors: each row of `carried` is a vector, and comes back in their basis.
  pure subroutine tridiagonal_ql(n, m, n_carried, carried, values, converged)
    integer, intent(in) :: n, n_carried
    real(dp), intent(inout) :: m(n, n), carried(n_carried, n)
    real(dp), intent(out) :: values(n)
    logical, intent(out) :: converged
    real(dp) :: below(n), unit, negligible
    integer :: first, last, sweep

    unit = scale(1.0_dp, max(exponent(maxval(abs(m))), -1000) - 1)
    m = m*(1/unit)
    call tridiagonalise(n, m, n_carried, carried, values, below)
    if (n_carried == 0) below = below**2
    converged = .false.
    do first = 1, n
      do sweep = 1, max_sweeps
        do last = first, n - 1
          negligible = 0.5_dp*eps*max(1.0_dp, abs(values(last)) + abs(values(last + 1)))
          if (abs(below(last)) <= merge(negligible**2, negligible, n_carried == 0)) exit
        end do
        if (last == first) exit
        if (n_carried == 0) then
          call root_free_sweep(last - first + 1, values(first:last), below(first:last))
        else
          call ql_sweep(last - first + 1, values(first:last), below(first:last), n_carried, carried(:, first:last))
        end if
      end do
      if (sweep > max_sweeps) return
    end do
    converged = .true.
    values = values*unit
  end subroutine tridiagonal_ql

  pure subroutine tridiagonalise(n, m, n_carried, carried, diagonal, below)
    integer, intent(in) :: n, n_carried
    real(dp), intent(inout) :: m(n, n), carried(n_carried, n)
    real(dp), intent(out) :: diagonal(n), below(n)
    real(dp) :: v(n), image(n), along(n_carried), length, total
    integer :: i, j, k

    do j = 1, n - 2
      v(j + 1:) = m(j + 1:, j)
      length = sign(sqrt(sum(v(j + 1:)**2)), v(j + 1))
      below(j) = -length
      if (abs(length) < eps**2) cycle
      v(j + 1) = v(j + 1) + length
      v(j + 1:) = v(j + 1:)*(1/sqrt(length*v(j + 1)))  ! the reflection is now I - v v'
      image(j + 1:) = 0
      along = 0
      do k = j + 1, n
        total = m(k, k)*v(k)  ! only the lower triangle is kept
        !$omp simd reduction(+:total)
        do i = k + 1, n
          image(i) = image(i) + m(i, k)*v(k)
          total = total + m(i, k)*v(i)
        end do
        image(k) = image(k) + total
        along = along + carried(:, k)*v(k)
      end do
      image(j + 1:) = image(j + 1:) - (0.5_dp*dot_product(image(j + 1:), v(j + 1:)))*v(j + 1:)
      do k = j + 1, n
        m(k:, k) = m(k:, k) - (v(k:)*image(k) + image(k:)*v(k))
        carried(:, k) = carried(:, k) - along*v(k)
      end do
    end do
    below(n) = 0
    if (n > 1) below(n - 1) = m(n, n - 1)
    do j = 1, n
      diagonal(j) = m(j, j)
    end do
  end subroutine tridiagonalise

  ! One implicit sweep over an unbroken block, from the bottom up.
  pure subroutine ql_sweep(n, d, e, n_carried, carried)
    integer, intent(in) :: n, n_carried
    real(dp), intent(inout) :: d(n), e(n), carried(n_carried, n)
    real(dp) :: g, r, s, c, p, bulge, kept, old
    integer :: i, k

    g = (d(2) - d(1))/(2*e(1))
    g = d(n) - d(1) + e(1)/(g + sign(sqrt(g*g + 1), g))
    s = 1
    c = 1
    p = 0
    do i = n - 1, 1, -1
      bulge = s*e(i)
      kept = c*e(i)
      r = sqrt(bulge*bulge + g*g)
      e(i + 1) = r
      if (r < sqrt(tiny(r))) exit  ! the block has split here
      s = bulge/r
      c = g/r
      g = d(i + 1) - p
      r = (d(i) - g)*s + 2*c*kept
      p = s*r
      d(i + 1) = g + p
      g = c*r - kept
      do k = 1, n_carried
        old = carried(k, i + 1)
        carried(k, i + 1) = s*carried(k, i) + c*old
        carried(k, i) = c*carried(k, i) - s*old
      end do
    end do
    d(i + 1) = d(i + 1) - p
    if (i == 0) e(1) = g
    e(n) = 0
  end subroutine ql_sweep

  ! The same sweep on the squares of e, by the recurrence of Pal, Walker and Kahan. It is quicker, but rotates no
  ! vectors.
  pure subroutine root_free_sweep(n, d, e2)
    integer, intent(in) :: n
    real(dp), intent(inout) :: d(n), e2(n)
    real(dp) :: shift, g, previous_g, p, r, c2, previous_c2, s2
    integer :: i

    g = (d(2) - d(1))/(2*sqrt(e2(1)))
    shift = d(1) - sqrt(e2(1))/(g + sign(sqrt(g*g + 1), g))
    c2 = 1
    s2 = 0
    g = d(n) - shift
    p = g*g
    do i = n - 1, 1, -1
      r = p + e2(i)
      e2(i + 1) = s2*r
      previous_c2 = c2
      previous_g = g
      c2 = p/r
      s2 = e2(i)/r
      g = c2*(d(i) - shift) - s2*previous_g
      d(i + 1) = previous_g + (d(i) - g)
      if (p > tiny(p)/eps**2) then
        p = (g*g)*(r/p)
      else
        p = previous_c2*e2(i)
      end if
    end do
    e2(1) = s2*p
    d(1) = shift + g
  end subroutine root_free_sweep

end module symmetric_eigen
