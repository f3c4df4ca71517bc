"""Algorithm 3.1 as the paper ran it. docs/method.md lists each departure."""
