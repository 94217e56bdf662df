"""Figures as pure functions, for pages, notebooks and reports alike."""
