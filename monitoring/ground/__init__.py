"""Antenna patterns measured on the ground, after Recommendation ITU-R BS.1195 Part 2."""
