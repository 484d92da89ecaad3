"""What predicts: stored cards, their refinement, mixing rules and ratios, behind one interface."""
