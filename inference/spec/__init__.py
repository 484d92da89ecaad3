"""What a designed polymer may look like, and the file formats that say so."""
