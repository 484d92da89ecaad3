"""File formats: from bytes to a table of structures and cells, and back."""
