"""Polymers designed atom by atom: specifications, and how they are derived from examples."""
