"""From a float search to exact answers: guess what is tight, solve for it exactly, and let the checker judge."""
