! The way from one_element.c into the engine's entry points, as a batch of one.
module engine_element
  use, intrinsic :: iso_c_binding, only: c_bool, c_double, c_int, c_ptr, c_f_pointer
  use engine_entries, only: probability, density, quantile, tail_mean, moment, tails
  use matrix_entries, only: input_error
  implicit none
  private
  public :: compute_element

  ! An argument that runs over terms. One value stands for all.
  type, bind(c), public :: column
    type(c_ptr) :: values
    integer(c_int) :: length
  end type column

contains

  subroutine compute_element(entry, options, kernel, terms, columns, scalars, with_errors, results, ifault) &
    bind(c, name="quadchi_engine_element")
    integer(c_int), value, intent(in) :: entry, kernel, terms
    integer(c_int), intent(in) :: options(2)    ! the entry point's logical arguments
    type(column), intent(in) :: columns(6)      ! weights, df, nc, and the three errors of input_error
    real(c_double), intent(in) :: scalars(6)    ! the point, sigma, loc, loc_low, loc_error and variance_error
    logical(c_bool), value, intent(in) :: with_errors
    real(c_double), intent(out) :: results(5)   ! value, saddle, logsf, rel_error, and the effect of the errors
    integer(c_int), intent(out) :: ifault(1)
    real(c_double), pointer, contiguous :: weights(:), df(:), nc(:), weight_error(:), nc_error(:), centre_error(:)
    real(c_double) :: reach(1), largest
    integer, target :: halt(1)
    integer :: spans(2, 1), evaluations(1)
    logical :: flag(2)

    call c_f_pointer(columns(1)%values, weights, [columns(1)%length])
    call c_f_pointer(columns(2)%values, df, [columns(2)%length])
    call c_f_pointer(columns(3)%values, nc, [columns(3)%length])
    spans(:, 1) = [0, terms]
    flag = options /= 0
    halt = 0
    results = 0
    associate (x => scalars(1:1), sigma => scalars(2:2), loc => scalars(3:3), loc_low => scalars(4:4), &
               value => results(1:1), saddle => results(2:2))
      select case (entry)
      case (1)
        call probability(1, weights, df, nc, spans, x, sigma, loc, loc_low, flag(1), flag(2), kernel, halt, value, &
                         ifault, saddle)
      case (2)
        call density(1, weights, df, nc, spans, x, sigma, loc, loc_low, flag(1), kernel, halt, value, ifault, saddle)
      case (3)
        call quantile(1, weights, df, nc, spans, x, sigma, loc, loc_low, flag(1), flag(2), kernel, halt, value, &
                      ifault, saddle, evaluations)
      case (4)
        call tail_mean(1, weights, df, nc, spans, x, sigma, loc, loc_low, flag(1), kernel, halt, value, ifault, saddle)
      case (5)
        call moment(1, weights, df, nc, spans, x, sigma, loc, loc_low, flag(1), flag(2), kernel, halt, value, ifault, &
                    saddle)
      case default
        call tails(1, weights, df, nc, spans, x, sigma, loc, loc_low, kernel, halt, value, ifault, saddle, &
                   results(3:3), results(4:4))
      end select
      if (.not. with_errors) return

      call c_f_pointer(columns(4)%values, weight_error, [columns(4)%length])
      call c_f_pointer(columns(5)%values, nc_error, [columns(5)%length])
      call c_f_pointer(columns(6)%values, centre_error, [columns(6)%length])
      call input_error(1, weights, weight_error, nc_error, centre_error, spans, saddle, x, loc, scalars(5:5), &
                       scalars(6:6), results(5:5), reach, largest)
    end associate
  end subroutine compute_element

end module engine_element
