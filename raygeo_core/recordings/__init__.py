"""People's own recordings and device logs, and the measurements in them."""
