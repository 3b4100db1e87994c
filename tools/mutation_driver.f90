! Runs the ports on the cases that mutation_test.py gives it, and prints what quadchi compare would see of each.
program mutation_driver
  use, intrinsic :: iso_fortran_env, only: input_unit, output_unit, real32, real64
  use acm291, only: alogam
  use acm291_single, only: alogam_single => alogam
  use as155, only: qf, qf_trace
  use as155_single, only: qf_single => qf, qf_trace_single => qf_trace
  use as32, only: gamain => gamain_of_edition
  use as32_single, only: gamain_single => gamain_of_edition
  use as70, only: gauinv
  use as70_single, only: gauinv_single => gauinv
  use as91, only: ppchi2 => ppchi2_of_edition
  use as91_single, only: ppchi2_single => ppchi2_of_edition
  implicit none
  character(len=8) :: routine, edition, precision
  real(real64) :: x(100), value  ! x holds the arguments in their order, and for qf the vectors last
  real(real32) :: y(100), narrow
  type(qf_trace) :: trace
  type(qf_trace_single) :: narrow_trace
  integer :: n, m, ifault, status, line
  logical :: single

  do line = 1, huge(line) - 1
    read (input_unit, *, iostat=status) routine, edition, precision, n, x(:n)
    if (status /= 0) exit
    y(:n) = real(x(:n), real32)
    single = precision == "single"
    trace = qf_trace(0, 0, 0, 0, 0, 0, 0)
    m = (n - 4)/3
    select case (trim(routine)//merge("1", "2", single))
    case ("alogam2")
      call alogam(x(1), value, ifault)
    case ("alogam1")
      call alogam_single(y(1), narrow, ifault)
    case ("gauinv2")
      call gauinv(x(1), value, ifault)
    case ("gauinv1")
      call gauinv_single(y(1), narrow, ifault)
    case ("gamain2")
      call gamain(x(1), x(2), x(n), n == 2, trim(edition), value, ifault)
    case ("gamain1")
      call gamain_single(y(1), y(2), y(n), n == 2, trim(edition), narrow, ifault)
    case ("ppchi22")
      call ppchi2(x(1), x(2), x(n), 0.5e-6_real64, n == 2, trim(edition), value, ifault)
    case ("ppchi21")
      call ppchi2_single(y(1), y(2), y(n), 0.5e-6_real32, n == 2, trim(edition), narrow, ifault)
    case ("qf2")
      call qf(x(5:4 + m), x(5 + m:4 + 2*m), x(5 + 2*m:n), x(1), x(2), nint(x(3)), x(4), trim(edition), value, trace, &
              ifault)
    case default
      call qf_single(y(5:4 + m), y(5 + m:4 + 2*m), y(5 + 2*m:n), y(1), y(2), nint(x(3)), y(4), trim(edition), narrow, &
                     narrow_trace, ifault)
      trace = qf_trace(narrow_trace%abs_sum, narrow_trace%terms, narrow_trace%integrations, narrow_trace%interval, &
                       narrow_trace%truncation, narrow_trace%convergence_sd, narrow_trace%cycles)
    end select
    if (single) value = narrow
    write (output_unit, "(i0, 8es26.17e3)") ifault, value, trace
  end do
end program mutation_driver
