"""Prefect flows and deployments: thin wrappers over the jobs, and the servers they run on."""
