"""The one reader and writer of tables, for files as people really save them."""
