"""Bounding from above: cuts that no equilibrium value exceeds, as evidence for the checker."""
