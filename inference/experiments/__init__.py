"""What to measure next, and how that choice would have done on a table that is known."""
