"""What each column of a table is: its header, its role and its numbers."""
