"""The outer polytopes: how they are stored, searched for a highest vertex, and cut."""
