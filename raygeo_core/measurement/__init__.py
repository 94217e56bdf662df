"""What nodes measure: DoAs and TDoAs, ideal or noisy."""
