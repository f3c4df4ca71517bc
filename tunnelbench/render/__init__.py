"""Sheets, numbers and figures. Each feature builds its own tables and plots from these."""
