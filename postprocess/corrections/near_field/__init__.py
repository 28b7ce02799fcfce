"""The far field's pattern from a flight inside 2D²/λ, from levels alone.

Each face is taken for a vertical line of sources, at the face's distance from the axis. Levels at one distance fit many
excitations of such a line, and those at two fit only one. `excitation` finds them, `designed` gives what a design
predicts, and `stage` turns both into a change for each sample.
"""
