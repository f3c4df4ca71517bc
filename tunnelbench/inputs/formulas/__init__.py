"""Formulas: from their text to a function, and to a fit where they are a sum of squares."""
