"""The deflections of each level, and their scale invariance."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..core.methods.feature_figures import feature_items
from ..core.methods.figures import Item, html_table, new_figure
from ..core.methods.findings import Findings
from ..core.results.result import rows_of
from ..core.results.status import OK
from .dsi_result import DSI
from .plots import plot_dsi
from .result import LVD


def lvd_items(findings: Findings, lvd: LVD) -> Iterator[Item]:
    """Yield the rates and the thresholds."""
    features = {
        "Deflections a minute": lvd.rate,
        f"Threshold ({rows_of(lvd).signal_units()})": lvd.threshold * lvd.sd,
    }
    caption = f"Deflections beyond {lvd.threshold:g} SD of each epoch."
    yield from feature_items(findings, "Large deflections", features, caption)


def dsi_items(
    pooled: DSI, channels: np.ndarray, tests: dict[str, Any], noun: str
) -> Iterator[Item]:
    """Yield the pooled densities and their tests, given the word for a level."""
    if not tests:
        return
    figure, panels = new_figure(4, 1, 2)
    plot_dsi(pooled, (pooled.status == OK) & channels, list(panels))
    yield Item(
        "Sizes of the deflections",
        figure,
        f"Each channel's events, pooled over each {noun}. The periodogram is our "
        "reading of Zorick and Mandelkern 2015, and does not reproduce their figure 4 "
        "or their tables 2 and 3. It crosses the threshold on simulated data without "
        "discrete scale invariance too, so a crossing here is no evidence of it.",
    )
    rows = [
        [
            level,
            test["n_channels"],
            test["n_below_0.05"],
            f"{test['corrected_p_value']:.2g}",
        ]
        for level, test in tests.items()
    ]
    yield Item(
        "Discrete scale invariance",
        html_table(
            [noun.capitalize(), "Channels", "With p < 0.05", "Corrected p"], rows
        ),
        "The calibrated test on the pooled events. Up to one channel in 20 is below "
        "0.05 by chance; the last column allows for their number.",
    )
