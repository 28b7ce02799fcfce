"""Step 2 of an analysis: the level clock, the transmitter's drift and the ground's reflection."""
