"""The steps of a design: choose, search, rank, describe, conclude. None touches the workspace."""
