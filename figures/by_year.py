from tope.figures.residuals import quantile_plot

__all__ = ["quantile_plot"]
