"""The figures of the biology analyses."""
