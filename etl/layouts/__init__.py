"""Which columns of a table say what its polymers are, and the polymer of each row."""
