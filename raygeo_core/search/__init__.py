"""Finding the right valley from directions alone: starts, the paper's methods, and repairs."""
