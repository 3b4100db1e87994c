"""A vector of weights or of points, for ``quadchi sf`` and its kin. Start at weights.py."""
