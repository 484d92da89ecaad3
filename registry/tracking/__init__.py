"""MLflow's registry, and its copy in DuckDB."""
