"""Making runs, showing them and storing them."""
