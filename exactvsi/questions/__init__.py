"""What a user can ask. Each question gathers evidence, and reports only what the checker accepts."""
