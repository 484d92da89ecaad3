"""The HTML report: one self-contained page for a design run."""
