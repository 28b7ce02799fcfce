"""The ray off the ground: finding it, removing it, and bounding it where it cannot be removed."""
