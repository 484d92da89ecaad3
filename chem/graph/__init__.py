"""The repeat unit as a graph: its topology, its other forms, and when two are the same polymer."""
