"""Step 3 of an analysis: horizontal, vertical and 3D patterns. Also what changed between two results."""
