"""Reading files, validating their rows, and storing polymers with their descriptors."""
