! Chooses among the builds of the vector kernel.
module kernels
  use contours, only: contour
  use engine_base, only: dp, integral
  use interruption, only: interrupt_state
  use kernel_avx2, only: avx2_integral => hyperbola_integral, avx2_clusters => gather_clusters, &
                         avx2_expansion => expand_logarithm, avx2_terms => set_terms
  use kernel_avx512, only: avx512_integral => hyperbola_integral, avx512_clusters => gather_clusters, &
                           avx512_expansion => expand_logarithm, avx512_terms => set_terms
  use kernel_baseline, only: baseline_integral => hyperbola_integral, baseline_clusters => gather_clusters, &
                             baseline_expansion => expand_logarithm, baseline_terms => set_terms
  use kernel_types, only: tilted_form, clustered_form, degree
  use processor, only: cpu_level, clear_wide_registers
  use quadratic_form, only: form
  implicit none
  private
  public :: find_kernel, set_terms, hyperbola_integral, gather_clusters, expand_logarithm

  ! The first three are cpu_level's. The last leaves only the wide path, so that tests can hold the others against it.
  integer, parameter, public :: baseline = 0, avx2 = 1, avx512 = 2, no_kernel = -1

contains

  subroutine find_kernel(name, kernel, supported)
    character(len=*), intent(in) :: name
    integer, intent(out) :: kernel
    logical, intent(out) :: supported

    kernel = no_kernel
    if (name == "baseline") kernel = baseline
    if (name == "avx2") kernel = avx2
    if (name == "avx512") kernel = avx512
    supported = kernel <= cpu_level()
    if (kernel == no_kernel) supported = name == "none"
  end subroutine find_kernel

  pure subroutine set_terms(kernel, q, n, weights, df, nc, interrupt)
    integer, intent(in) :: kernel, n
    type(form), intent(inout) :: q
    real(dp), intent(in), contiguous :: weights(:), df(:), nc(:)
    type(interrupt_state), intent(inout) :: interrupt

    select case (kernel)
    case (avx512)
      call avx512_terms(q, n, weights, df, nc, interrupt)
    case (avx2)
      call avx2_terms(q, n, weights, df, nc, interrupt)
    case default
      call baseline_terms(q, n, weights, df, nc, interrupt)
    end select
    if (kernel > baseline) call clear_wide_registers()
  end subroutine set_terms

  pure subroutine hyperbola_integral(kernel, q, side, x, need, t, path, interrupt, result, c)
    integer, intent(in) :: kernel, need
    type(form), intent(in) :: q
    real(dp), intent(in) :: side, x(2)
    type(tilted_form), intent(inout) :: t
    type(contour), intent(inout) :: path
    type(interrupt_state), intent(inout) :: interrupt
    type(integral), intent(out) :: result
    type(clustered_form), intent(in), optional :: c

    select case (kernel)
    case (avx512)
      call avx512_integral(q, side, x, need, t, path, interrupt, result, c)
    case (avx2)
      call avx2_integral(q, side, x, need, t, path, interrupt, result, c)
    case default
      call baseline_integral(q, side, x, need, t, path, interrupt, result, c)
    end select
    if (kernel > baseline) call clear_wide_registers()
  end subroutine hyperbola_integral

  pure subroutine gather_clusters(kernel, q, c, interrupt)
    integer, intent(in) :: kernel
    type(form), intent(in) :: q
    type(clustered_form), intent(inout) :: c
    type(interrupt_state), intent(inout) :: interrupt

    select case (kernel)
    case (avx512)
      call avx512_clusters(q, c, interrupt)
    case (avx2)
      call avx2_clusters(q, c, interrupt)
    case default
      call baseline_clusters(q, c, interrupt)
    end select
    if (kernel > baseline) call clear_wide_registers()
  end subroutine gather_clusters

  pure subroutine expand_logarithm(kernel, n, zeta, weight, centre, half, logarithm, series)
    integer, intent(in) :: kernel, n
    complex(dp), intent(in) :: zeta(n), weight(n)
    real(dp), intent(in) :: centre, half
    real(dp), intent(out) :: logarithm, series(degree)

    select case (kernel)
    case (avx512)
      call avx512_expansion(n, zeta, weight, centre, half, logarithm, series)
    case (avx2)
      call avx2_expansion(n, zeta, weight, centre, half, logarithm, series)
    case default
      call baseline_expansion(n, zeta, weight, centre, half, logarithm, series)
    end select
    if (kernel > baseline) call clear_wide_registers()
  end subroutine expand_logarithm

end module kernels
