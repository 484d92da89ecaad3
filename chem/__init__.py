"""Repeat units, their identity and their descriptors. No files, databases or servers."""
