"""The adaptive method for a sum of squares whose residuals are known. docs/fits.md describes it."""
