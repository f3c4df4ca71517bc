"""Methods by name, from a method file, or as a function of the user's."""
