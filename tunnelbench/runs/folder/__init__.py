"""Folders from `tables --out`, and how the check accounts for every number in them."""
