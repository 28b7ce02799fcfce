"""Files in and out: inputs, tables, documents, plots, KML and progress."""
