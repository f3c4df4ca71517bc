"""Where printed rows are judged: each on its own by the audit, and beside the rows of a run."""
