"""A program that is run, and not a file, as the source of rows: `check_function` and ``quadchi compare``."""
