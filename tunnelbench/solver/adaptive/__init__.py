"""The adaptive tunnel method, described in docs/adaptive.md.

It works in the caller's own variables, so that each keeps its full precision, and compares values of f
only with one another. What it does never depends on the budget, which only ends it.
"""
