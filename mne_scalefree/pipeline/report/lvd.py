"""The deflections of each stage, and their scale invariance."""

from collections.abc import Iterator
from typing import Any

from ...core.status import OK
from ...lvd.plots import plot_dsi
from ..analysis import Analysis
from .features import feature_items
from .style import Item, html_table, new_figure


def lvd_items(analysis: Analysis, summary: dict[str, Any]) -> Iterator[Item]:
    """Yield the rates, the pooled densities and the tests."""
    lvd, pooled = analysis.lvd, analysis.dsi_by_stage
    features = {
        "Deflections a minute": lvd.rate,
        f"Threshold ({lvd._rows.signal_units()})": lvd.threshold * lvd.sd,
    }
    caption = "Deflections beyond 2.5 SD of each epoch."
    yield from feature_items(analysis, "Large deflections", features, caption)
    if not summary["dsi_by_stage"]:
        return
    figure, panels = new_figure(4, 1, 2)
    plot_dsi(pooled, pooled.status == OK, list(panels))
    yield Item(
        "Sizes of the deflections",
        figure,
        "Each channel's events, pooled over each stage. The periodogram is the "
        "published one. Any smooth density crosses its threshold, so that is no "
        "evidence of discrete scale invariance.",
    )
    rows = [
        [
            stage,
            test["n_channels"],
            test["n_below_0.05"],
            f"{test['corrected_p_value']:.2g}",
        ]
        for stage, test in summary["dsi_by_stage"].items()
    ]
    yield Item(
        "Discrete scale invariance",
        html_table(["Stage", "Channels", "With p < 0.05", "Corrected p"], rows),
        "The calibrated test on the pooled events. Up to one channel in 20 is below "
        "0.05 by chance; the last column allows for their number.",
    )
