"""Hands matrices to fortran/reduction/, which makes independent terms of them.

It lies below `_forms`, because `from_matrix` is a method of QuadForm.
"""
