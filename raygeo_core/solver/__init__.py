"""Sparse least squares over any tuple of terms: steps, covariances and the gauge."""
