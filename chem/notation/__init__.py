"""Read each way to write a polymer. What would change the polymer is read or refused, and never ignored."""
