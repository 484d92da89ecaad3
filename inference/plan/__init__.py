"""A design request as plain values, with all that it needs of the workspace."""
