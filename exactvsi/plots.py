"""Pictures of games and results. Each function returns a `Picture`: a Matplotlib figure that can `save` itself.

A picture proves nothing: its shapes are drawn in floating point. The numbers written on it are rounded safely.
"""

from exactvsi.presentation.plots.concepts import plot_concepts
from exactvsi.presentation.plots.curves import plot_bracket, plot_discounts
from exactvsi.presentation.plots.graph import plot_policy
from exactvsi.presentation.plots.iteration import plot_iteration
from exactvsi.presentation.plots.picture import Picture
from exactvsi.presentation.plots.sets import plot_sets
from exactvsi.presentation.plots.sweeps import plot_sweep

__all__ = [
    "Picture",
    "plot_bracket",
    "plot_concepts",
    "plot_discounts",
    "plot_iteration",
    "plot_policy",
    "plot_sets",
    "plot_sweep",
]
