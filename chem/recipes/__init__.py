"""Whether a route would work at the bench, under what conditions, and what to beware of. Model-compiled."""
