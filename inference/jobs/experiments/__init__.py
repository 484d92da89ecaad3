"""The jobs of the loop: suggest, keep the bench, compare with what was measured, and replay."""
