"""Tables where they are printed: in LaTeX, Markdown, CSV and plain text."""
