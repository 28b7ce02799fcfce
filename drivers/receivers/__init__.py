"""Measuring receivers over VISA. Each family's commands are data, in families/."""
