"""The lessons of the Learn page. Every number in them is computed."""
