"""Finding a local minimizer, and testing that it is one."""
