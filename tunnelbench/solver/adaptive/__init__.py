"""The adaptive tunnel method, described in docs/adaptive.md.

It works in the unit cube and compares values only with other values, so neither the scale of x nor that
of f matters.
"""
