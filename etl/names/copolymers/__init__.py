"""Copolymers by name: their parts, the amounts beside them, and the polymer that both give."""
