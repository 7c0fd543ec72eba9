"""The public questions. Each gathers evidence, has the checker confirm it, and returns a typed result."""
