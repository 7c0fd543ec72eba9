"""JSON Schemas for game and policy files. They check shapes; the readers also check names and sums."""
