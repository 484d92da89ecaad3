"""Tables that give each polymer by its monomers."""
