"""Benchmarks of choosing experiments."""
