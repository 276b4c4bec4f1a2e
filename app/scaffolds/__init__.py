"""`tope new`: a species file filled in from the warehouse, or a package with one analysis."""
