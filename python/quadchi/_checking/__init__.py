"""A legacy program's rows against the ports and the true values."""
