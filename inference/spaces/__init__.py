"""What can be searched. `space.py` says what a space must provide."""
