"""Step 4 of an analysis: horizontal, vertical and 3D patterns, and what changed between two results."""
