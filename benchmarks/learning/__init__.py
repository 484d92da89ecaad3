"""Benchmarks of training and its scores."""
