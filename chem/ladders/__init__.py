"""Ladder polymers: chains whose units are joined by two bonds."""
