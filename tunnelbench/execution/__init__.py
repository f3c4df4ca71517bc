"""How f and whole runs are executed: time limits, workers, journals and child processes."""
