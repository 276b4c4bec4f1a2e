"""An age- and sex-structured model of one stock, and the stock's status against reference
points."""
