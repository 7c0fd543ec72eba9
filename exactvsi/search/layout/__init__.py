"""The game as flat arrays of floats, and which agents each polytope tracks."""
