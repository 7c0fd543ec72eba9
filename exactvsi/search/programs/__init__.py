"""The linear program that decides one vertex: it finds a move that generates it, or a cut that removes it."""
