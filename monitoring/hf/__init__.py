"""HF field strength after Recommendation ITU-R P.845."""
