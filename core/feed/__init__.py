"""The live feed between the recorder and the windows: its frames, its address and its client."""
