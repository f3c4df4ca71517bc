"""The solvers that a campaign can run."""
