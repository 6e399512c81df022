"""The fluctuations of each level."""

from collections.abc import Iterator

import numpy as np

from ..core.methods.feature_figures import feature_items
from ..core.methods.figures import Item, new_figure
from ..core.methods.findings import Findings
from ..core.results.plotting import literal, thin_rows
from .crossover_result import CrossoverFit
from .plots import draw_fluctuations
from .result import DFA


def fluctuation_items(findings: Findings, dfa: DFA, row: str) -> Iterator[Item]:
    """Yield F by level, given the word for a row."""
    levels = findings.rows_by_level(dfa)
    if levels:
        figure, (axes,) = new_figure(4.2, 1, 1)
        for level, rows in levels.items():
            draw_fluctuations(
                axes, dfa, thin_rows(rows), findings.color(level), literal(level)
            )
        ends = dfa.scales[dfa.fitted][[0, -1]]
        axes.axvspan(*ends, color="0.93", zorder=0, label="The scales of alpha")
        axes.legend()
        caption = f"Geometric means, with the sampling error of one {row}."
        yield Item("Detrended fluctuations", figure, caption)


def dfa_items(findings: Findings, dfa: DFA, fit: CrossoverFit | None) -> Iterator[Item]:
    """Yield F by level, and the distributions of its exponents."""
    yield from fluctuation_items(findings, dfa, "epoch")
    features, caption = {"DFA alpha": dfa.alpha}, "All epochs and channels."
    if fit is not None:
        features |= {
            "Alpha below the bend": fit.alpha1,
            "Alpha above the bend": fit.alpha2,
            "Bend (s)": np.where(fit.has_crossover, fit.crossover, np.nan),
        }
        caption = (
            f"The bend is shown for the {fit.has_crossover.sum()} of {fit.status.size} "
            "epochs and channels in which a pure power law would not give it."
        )
    yield from feature_items(findings, "DFA exponents", features, caption)
