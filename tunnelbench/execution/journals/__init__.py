"""Journals, which record each evaluation so that a run can resume."""
