"""Work on the other cores."""
