"""Payoff matrices as people write them: in spreadsheets, pasted text, Markdown and LaTeX.

Markup is parsed first (`latex`, `markdown`, `aligned`) into a grid of cells (`grids`). Each cell is a payoff, a list of
payoffs or a name (`cells`, `labels`). A layout (`long_table`, or `blocks` and then `two_agents` or `many_agents`) must
account for every cell, and `reading` refuses a file that has two readings.
"""
