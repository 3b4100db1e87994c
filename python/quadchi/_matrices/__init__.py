"""Ratios of quadratic forms, and the Durbin-Watson test."""
