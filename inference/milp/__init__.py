"""The integer program whose solutions are the polymers of a specification."""
