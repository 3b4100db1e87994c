"""Old Fortran as the program: it is compiled into a library, which a child process loads and calls."""
