"""Fit a model to samples that differ in more than their polymer, and to results that are not plain numbers."""
