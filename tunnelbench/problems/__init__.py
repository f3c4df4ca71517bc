"""The test functions, and the standard problem of each."""
