"""One file for each kind of measurement or knowledge: its residual, derivatives and noise."""
