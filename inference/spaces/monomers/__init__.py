"""The polymers of one or two known monomers."""
