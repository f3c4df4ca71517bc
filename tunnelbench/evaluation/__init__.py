"""For slow objectives: a time limit, a journal to resume from, and parallel workers. The solver sees only values."""
