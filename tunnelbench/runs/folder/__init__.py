"""Folders from `tables --out`. Each holds stored JSON, files drawn from it, and a manifest of their checksums."""
