"""The local minima of a cost: finding them, explaining them and mapping around them."""
