"""Positions and rotations, their alignment and their errors."""
