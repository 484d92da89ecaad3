"""The mixtures that a formulator would try for a resin or a network, and how each is cured."""
