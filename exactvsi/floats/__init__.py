"""Games and policies as arrays of floats, for the compiled loops. Nothing here is trusted."""
