"""A matplotlib figure is drawn once, into a `Scene`, from which SVG, PDF and PNG are then written."""
