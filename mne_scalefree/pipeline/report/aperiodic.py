"""The aperiodic fits of each stage."""

from collections.abc import Iterator

import numpy as np

from ...aperiodic.plots import draw_fit
from ...core.plotting import thin_rows
from ..analysis import Analysis
from ..summary import rows_by_stage
from .features import feature_items
from .style import Item, panel_grid


def aperiodic_items(analysis: Analysis) -> Iterator[Item]:
    """Yield the mean fits, and the distributions of their parameters."""
    fit = analysis.aperiodic
    stages = rows_by_stage(analysis, fit)
    if stages:
        figure, panels = panel_grid(len(stages), 3, 3.6, sharey=True)
        limits: list[float] = []
        for axes, (stage, rows) in zip(panels, stages.items(), strict=True):
            draw_fit(axes, fit, thin_rows(rows))
            limits += axes.get_ylim()
            axes.legend().remove()
            axes.set_title(f"{stage}: exponent {np.median(fit.exponent[rows]):.2f}")
        panels[0].set_ylim(min(limits), max(limits))
        yield Item(
            "Aperiodic fits",
            figure,
            "Geometric means of the spectra (black, with the 10th to 90th percentile), "
            "of their aperiodic parts (dashed) and of their peaks (orange). Titles "
            "give the median exponent. Grey frequencies were not fitted.",
        )
    features = {
        "Aperiodic exponent": fit.exponent,
        f"Offset (log10 {fit.units})": fit.offset,
        "Knee (Hz)": fit.knee_freq,
        "Highest peak (Hz)": fit._peak_columns()["peak_frequency"].values,
        "Misfit (decades)": fit.fit_error,
    }
    caption = f"All epochs and channels, fitted over {fit._facts()['fitted']}."
    yield from feature_items(analysis, "Aperiodic parameters", features, caption)
