"""The content of results.json: its one model, and the reader that fills it from a file."""
