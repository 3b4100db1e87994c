! The integral behind a ratio's density: that of a form D at 0, weighted by another quadratic in the same variables.
!
! D is the sum of w y**2 + linear y over independent y ~ N(shift, 1), plus a constant. Tilted by exp(s D), each y is
! still normal, with variance v = 1/(1 - 2 w s) and mean v (shift + s linear). So the weight's mean is known at each
! node of D's contour, and it multiplies the density's integrand there.
module weighted_density
  use diagonalisation, only: direction
  use distribution, only: density_at
  use engine_base, only: dp, eps, pi, infinity, not_a_number, integral, no_fault, for_tail, for_density
  use evaluation, only: engine, trace_contour, log_sum
  use quadratic_form, only: form, offset
  use tolerances, only: vertex_tolerance
  implicit none
  private
  public :: along_contour, at_vertex, is_two_lines, along_two_lines

  ! y'(matrix)y + linear'y + constant. The matrix is `diagonal`, but for its leading block of `coupled` rows.
  ! Round-off in each entry is relative to its size.
  type, public :: weight
    integer :: coupled = 0
    real(dp), allocatable :: diagonal(:), diagonal_sizes(:), linear(:), block(:, :), block_sizes(:, :)
    real(dp) :: constant = 0
  end type weight

contains

  ! The weight's mean for y with these variances and means, and the size of what was summed for it.
  pure subroutine weight_mean(by, variances, means, value, magnitude)
    type(weight), intent(in) :: by
    complex(dp), intent(in) :: variances(:), means(:)
    complex(dp), intent(out) :: value
    real(dp), intent(out) :: magnitude
    real(dp), dimension(size(means)) :: real_part, imaginary_part, lengths
    integer :: j

    value = by%constant + sum(by%diagonal*variances)
    magnitude = abs(by%constant) + sum(by%diagonal_sizes*length(variances))
    if (all(means == 0)) return
    real_part = real(means)
    imaginary_part = aimag(means)
    lengths = length(means)
    value = value + sum((by%diagonal*means + by%linear)*means)
    magnitude = magnitude + sum((by%diagonal_sizes*lengths + abs(by%linear))*lengths)
    do j = 2, by%coupled
      value = value + 2*means(j)*cmplx(dot_product(by%block(:j - 1, j), real_part(:j - 1)), &
                                       dot_product(by%block(:j - 1, j), imaginary_part(:j - 1)), dp)
      magnitude = magnitude + 2*lengths(j)*dot_product(by%block_sizes(:j - 1, j), lengths(:j - 1))
    end do
  end subroutine weight_mean

  elemental real(dp) function length(z)
    complex(dp), intent(in) :: z

    length = abs(real(z)) + abs(aimag(z))
  end function length

  ! The logarithm of the integral inside the support, and its error. It is NaN if no contour serves.
  pure subroutine along_contour(q, d, by, work, log_value, error)
    type(form), intent(in) :: q
    type(direction), intent(in) :: d(:)
    type(weight), intent(in) :: by
    type(engine), intent(inout) :: work
    real(dp), intent(out) :: log_value, error
    ! The weight often falls like 1/s. The tail's contour is then long enough, and it exists where D's density does not.
    integer, parameter :: needs(2) = [for_tail, for_density]
    type(integral) :: found
    real(dp) :: total, magnitude
    integer :: attempt
    logical :: ok

    do attempt = 1, size(needs)
      call trace_contour(q, 0.0_dp, sign(1.0_dp, offset(q, 0.0_dp) - q%term_mean), needs(attempt), .false., work, &
                         found, ok)
      if (ok) call sum_nodes(work, d, by, total, magnitude, ok)
      if (.not. ok) cycle
      error = 4*eps*magnitude/total
      if (.not. (error > 0 .and. error < 0.1_dp)) exit
      log_value = work%path%log_unit + log(work%path%s0) + log(total)
      return
    end do
    error = 0
    call at_vertex(q, d, by, work, log_value)
    if (log_value /= infinity) log_value = not_a_number  ! only a pole has no contour
  end subroutine along_contour

  ! It fails if the contour ends before the weighted integrand is negligible.
  pure subroutine sum_nodes(work, d, by, total, magnitude, ok)
    type(engine), intent(in) :: work
    type(direction), intent(in) :: d(:)
    type(weight), intent(in) :: by
    real(dp), intent(out) :: total, magnitude
    logical, intent(out) :: ok
    real(dp) :: y(size(d)), u(size(d)), s0, node_size
    complex(dp) :: variances(size(d)), node
    integer :: k

    associate (path => work%path)
      s0 = path%side*path%s0
      y = path%y_top + 2*path%s0*(path%top - path%side*d%weight)
      u = merge(2*s0*d%weight/y, -1.0_dp, y <= huge(y))
      total = 0
      magnitude = 0
      node = 0
      node_size = 0
      do k = 1, path%n
        variances = (1/y)/(1 - u*path%zeta(k))
        call weight_mean(by, variances, variances*(d%shift + s0*(1 + path%zeta(k))*d%linear), node, node_size)
        node = path%weight(k)*node
        node_size = length(path%weight(k))*node_size
        total = total + aimag(node)
        magnitude = magnitude + node_size
      end do
    end associate
    ok = length(node) <= max(1.0e-13_dp*total, 8*eps*node_size)
  end subroutine sum_nodes

  ! The weight's mean as s grows without end, which holds every y that D squares at its vertex. Round-off gives 0.
  pure real(dp) function weight_at_vertex(d, by)
    type(direction), intent(in) :: d(:)
    type(weight), intent(in) :: by
    complex(dp) :: value
    real(dp) :: magnitude

    call weight_mean(by, cmplx(merge(1, 0, d%weight == 0), kind=dp), cmplx(vertex(d), kind=dp), value, magnitude)
    weight_at_vertex = merge(real(value), 0.0_dp, real(value) > vertex_tolerance*magnitude)
  end function weight_at_vertex

  elemental real(dp) function vertex(d)
    type(direction), intent(in) :: d

    vertex = d%shift
    if (d%weight /= 0) vertex = -d%linear/(2*d%weight)
  end function vertex

  ! The integral where all of it comes from D's vertex: at a pole, or as the limit from inside at an end of the support.
  pure subroutine at_vertex(q, d, by, work, log_value)
    type(form), intent(in) :: q
    type(direction), intent(in) :: d(:)
    type(weight), intent(in) :: by
    type(engine), intent(inout) :: work
    real(dp), intent(out) :: log_value
    real(dp) :: mean, saddle
    integer :: ifault

    log_value = -infinity
    mean = weight_at_vertex(d, by)
    if (mean == 0) return
    call density_at(q, 0.0_dp, .true., work, log_value, saddle, ifault)
    if (ifault == no_fault) log_value = log_value + log(mean)
  end subroutine at_vertex

  ! Whether D is p z1**2 - q z2**2, which is 0 on two lines. Its integrand falls too slowly for a contour.
  pure logical function is_two_lines(q, d)
    type(form), intent(in) :: q
    type(direction), intent(in) :: d(:)

    is_two_lines = q%n == 2 .and. q%sigma == 0 .and. q%loc == 0 .and. count(d%weight > 0) == 1 &
                   .and. count(d%weight < 0) == 1
  end function is_two_lines

  ! At a distance t along a line from the vertex, the weight is curvature t**2 and D's gradient 2 sqrt(p q) abs(t).
  ! So a line gives curvature/(2 sqrt(p q)) times the normal density across it times the mean of abs(t).
  !
  ! In a ratio of two normal variables, the denominator vanishes on one of the lines: `has_null_line`. Round-off there
  ! could outweigh the other line by far. Without that knowledge, it counts as an error.
  pure subroutine along_two_lines(d, by, has_null_line, log_value, error)
    type(direction), intent(in) :: d(:)
    type(weight), intent(in) :: by
    logical, intent(in) :: has_null_line
    real(dp), intent(out) :: log_value, error
    real(dp) :: roots(2), centre(2), line(2), curvature, magnitude, along, across, log_line_density, log_error
    integer :: pair(2), side

    error = 0
    log_value = infinity
    if (weight_at_vertex(d, by) > 0) return
    pair = [maxloc(d%weight, dim=1), minloc(d%weight, dim=1)]
    roots = sqrt(abs(d(pair)%weight))
    centre = d(pair)%shift - vertex(d(pair))
    log_value = -infinity
    log_error = -infinity
    do side = -1, 1, 2
      line = [roots(2), side*roots(1)]/hypot(roots(1), roots(2))
      along = dot_product(centre, line)
      across = centre(1)*line(2) - centre(2)*line(1)
      log_line_density = log(mean_distance(along)/sqrt(8*pi)) - across**2/2 - sum(log(roots))
      curvature = sum(by%diagonal(pair)*line**2)
      magnitude = sum(by%diagonal_sizes(pair)*line**2)
      if (maxval(pair) <= by%coupled) then
        curvature = curvature + 2*by%block(pair(1), pair(2))*product(line)
        magnitude = magnitude + 2*by%block_sizes(pair(1), pair(2))*abs(product(line))
      end if
      if (has_null_line .and. curvature <= vertex_tolerance*magnitude) cycle
      if (curvature > 0) log_value = log_sum(log_value, log_line_density + log(curvature))
      if (magnitude > 0) log_error = log_sum(log_error, log_line_density + log(8*eps*magnitude))
    end do
    if (log_error > -infinity) error = min(exp(log_error - log_value), huge(error))
  end subroutine along_two_lines

  ! The mean of abs(t) for t ~ N(centre, 1).
  pure real(dp) function mean_distance(centre)
    real(dp), intent(in) :: centre

    mean_distance = sqrt(2/pi)*exp(-centre**2/2) + centre*erf(centre/sqrt(2.0_dp))
  end function mean_distance

end module weighted_density
