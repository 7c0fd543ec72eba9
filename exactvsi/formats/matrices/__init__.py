"""Payoff matrices as people write them: in spreadsheets, pasted text, Markdown and LaTeX."""

READINGS = ("pairs", "zero-sum", "symmetric", "common", "two")
