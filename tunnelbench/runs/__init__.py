"""One run of one problem: its record, its table and its picture."""
