"""Reads every kind of file that can hold a table, as text with line numbers.

`containers.parts_of` is the way in.
"""
