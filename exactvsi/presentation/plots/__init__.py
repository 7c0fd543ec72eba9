"""The pictures that `exactvsi.plots` offers."""
