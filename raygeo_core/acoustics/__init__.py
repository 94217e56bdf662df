"""From sound to DoAs and TDoAs, in simulated rooms and in recordings."""
