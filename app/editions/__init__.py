"""Frozen copies of a project: making one, and checking that it and the warehouse are whole."""
