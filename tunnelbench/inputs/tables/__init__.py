"""Printed tables: those of table files, and those of manuscripts."""
