"""Problems: from a name or a file to what a solver is given."""
