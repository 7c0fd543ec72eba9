"""What a policy is worth, and what the best deviation plan makes of it. Untrusted: the checker replays the result."""
