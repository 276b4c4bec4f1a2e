"""Where fish live: classes, predictors, prediction cells, hotspots, overlap, and the comparison of methods."""
