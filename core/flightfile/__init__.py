"""The flight file and its journal: writing, reading, recovery and a summary."""
