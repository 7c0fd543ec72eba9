"""The objects and algorithms of Gan and Majumdar's *Value-Set Iteration*, in exact arithmetic."""
