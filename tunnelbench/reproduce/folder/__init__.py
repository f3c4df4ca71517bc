"""Reading a results folder back, whichever release wrote it and in whatever formats."""
