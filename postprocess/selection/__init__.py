"""Step 1 of an analysis: which samples count, and which runs, channels and cuts they belong to."""
