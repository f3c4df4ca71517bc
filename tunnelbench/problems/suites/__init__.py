"""The problems of campaigns: the built-in suites, and problems given by name or file."""
