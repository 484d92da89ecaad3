"""Fit the Gaussian process that corrects a Lasso, and calibrate its intervals."""
