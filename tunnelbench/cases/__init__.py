"""Any method on the paper's cases and on a user's problems, in the paper's layout, with a summary."""
