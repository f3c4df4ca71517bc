"""The readers of what users write: YAML, numbers, formulas, data files and references to code."""
