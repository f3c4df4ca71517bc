"""Where many runs are summed up: each method on each case, and sweeps from random starts."""
