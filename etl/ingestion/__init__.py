"""From a table to stored measurements: checks, the summary, and the record of sources."""
