"""One search for no objective, one or several. It alone decides what is proved."""
