"""Table files, which hold the rows that a paper prints."""
