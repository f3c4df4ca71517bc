"""The adaptive tunnel method, described in docs/adaptive.md.

It works in the caller's own variables, so that each keeps its full precision, and compares values of f only with
one another. A constant that gives no other reason or source was tuned on the suites of `compare`, on seeds below 100.
"""
