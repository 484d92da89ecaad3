"""How many names are read, and how fast."""
