"""Ratios of quadratic forms."""
