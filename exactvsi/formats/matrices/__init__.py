"""Payoff matrices as people write them: in spreadsheets, pasted text, Markdown and LaTeX."""
