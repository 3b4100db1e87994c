"""From matrices to independent terms. It lies below `_forms`, because `from_matrix` is a method of QuadForm."""
