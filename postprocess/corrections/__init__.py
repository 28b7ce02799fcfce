"""Step 2 of an analysis: the level clock, the transmitter's drift, the near field, height and the ground.

They are applied in that order. The clock's error moves every sample, so it is found from trial selections, and step 1
is then made with it.
"""
