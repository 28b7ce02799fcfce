"""Step 4 of an analysis: the terms of the budget, and the interval that they make."""
