"""The site and system files."""
