"""The results as files, sentences and a report. Nothing here judges a measurement."""
