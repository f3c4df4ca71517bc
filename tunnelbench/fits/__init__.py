"""What is reported of a least-squares fit: its standard errors, its tables and its picture."""
