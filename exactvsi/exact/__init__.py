"""From a float search to exact answers: guess which constraints are tight, solve them exactly, and let the checker judge."""
