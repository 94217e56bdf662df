"""Scenes: a layout with everything needed to repeat a run on it."""
