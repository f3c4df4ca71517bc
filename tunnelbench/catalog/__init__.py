"""Test functions, YAML and formulas in; typed problems out."""
