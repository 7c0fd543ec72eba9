"""Play that needs no polytopes: one stage game at a time, and simple strategy profiles."""
