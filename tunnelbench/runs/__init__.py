"""Where a run is made: its specification, the executor, and its record, table and pictures."""
