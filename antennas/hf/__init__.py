"""The directivity of HF antennas (Recommendation ITU-R F.162)."""
