"""The pure value sets of two agents, which need no linear program."""
