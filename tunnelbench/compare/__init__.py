"""Campaigns: problems × solvers × seeds under one budget, counted and judged by the harness."""
