"""The recorder: a thread for each instrument, one timeline, storage and the self-test."""
