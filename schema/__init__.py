"""Records, SQL tables and the DuckDB store of a workspace."""
