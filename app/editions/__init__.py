"""Frozen copies of a project: making one, checking it, and comparing two."""
