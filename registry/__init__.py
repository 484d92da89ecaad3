"""Lasso training, its evaluation, and the MLflow registry."""
