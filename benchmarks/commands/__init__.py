"""Benchmarks of whole commands and servers."""
