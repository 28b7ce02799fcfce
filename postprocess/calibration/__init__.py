"""The measuring antenna's pattern, and the whole chain's gain, from turns flown at one place."""
