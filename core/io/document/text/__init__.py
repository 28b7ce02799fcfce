"""Plain text in any script: its direction, its fonts, its glyphs and its lines."""
