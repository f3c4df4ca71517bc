"""The published rows, and how our runs compare with them."""
