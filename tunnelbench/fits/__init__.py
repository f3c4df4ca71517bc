"""Least-squares fits on plain residuals, from a file or from Python: their errors, their rivals, tables and picture."""
