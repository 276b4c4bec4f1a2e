"""One module per group of reference cases: settings in, the keys of the answer out."""
