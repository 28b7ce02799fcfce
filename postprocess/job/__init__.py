"""A job: the flights of one tower, the engineer's choices and edits, and the reports' headers."""
