"""Understanding a policy: what it recommends, how play unfolds, and how it reads in words."""
