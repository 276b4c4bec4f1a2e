"""Where fish live: classes, predictors, map cells, hotspots, overlap, and tests of predictions."""
