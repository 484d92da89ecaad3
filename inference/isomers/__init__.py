"""Count and list the polymers that share their descriptors and a specification."""
