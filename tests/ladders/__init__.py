"""Tests of ladder polymers, and an outside judge of their designs."""
