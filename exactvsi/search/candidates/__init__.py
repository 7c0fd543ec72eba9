"""The policy that the vertices make: its values, its slack, and better lotteries for its nodes."""
