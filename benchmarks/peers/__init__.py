"""The same model, targets and time for polyseek, for enumerate-and-screen and for a genetic algorithm."""
