"""The fluctuations of each stage."""

from collections.abc import Iterator

import numpy as np

from ...core.plotting import STAGE_COLORS, thin_rows
from ...dfa.plots import draw_fluctuations
from ..analysis import Analysis
from ..summary import rows_by_stage
from .features import feature_items
from .style import Item, new_figure


def dfa_items(analysis: Analysis) -> Iterator[Item]:
    """Yield F by stage, and the distributions of its exponents."""
    dfa, fit = analysis.dfa, analysis.crossover
    stages = rows_by_stage(analysis, dfa)
    if stages:
        figure, (axes,) = new_figure(4.2, 1, 1)
        for stage, rows in stages.items():
            draw_fluctuations(axes, dfa, thin_rows(rows), STAGE_COLORS[stage], stage)
        ends = dfa.scales[dfa.fitted][[0, -1]]
        axes.axvspan(*ends, color="0.93", zorder=0, label="The scales of alpha")
        axes.legend()
        caption = "Geometric means, with the sampling error of one epoch."
        yield Item("Detrended fluctuations", figure, caption)
    features = {
        "DFA alpha": dfa.alpha,
        "Alpha below the bend": fit.alpha1,
        "Alpha above the bend": fit.alpha2,
        "Bend (s)": np.where(fit.has_crossover, fit.crossover, np.nan),
    }
    caption = (
        f"The bend is shown for the {fit.has_crossover.sum()} of {fit.status.size} "
        "epochs and channels in which a pure power law would not give it."
    )
    yield from feature_items(analysis, "DFA exponents", features, caption)
