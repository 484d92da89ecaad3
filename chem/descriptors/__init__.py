"""What is counted in a repeat unit: the paper's descriptors, and the refinement's features."""
