"""Other people's logs, made into a flight."""
