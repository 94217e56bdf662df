"""Studying estimators: minima, comparisons, bounds, and where to make the next sound."""
