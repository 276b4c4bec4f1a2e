"""The files that tope writes for people: each format, and the writer that loses no work."""
