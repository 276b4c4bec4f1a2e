"""Plots and maps from data frames, in one house style."""
