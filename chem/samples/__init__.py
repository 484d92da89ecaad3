"""What sets a sample of a polymer apart: its conditions, its compounds and its stereochemistry."""
