"""Builds the DuckDB file from a load plan, and answers queries."""
