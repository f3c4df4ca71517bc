"""Verdicts on printed rows: each row on its own, and beside the rows of a run."""
