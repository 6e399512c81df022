"""The aperiodic fits of each level."""

from collections.abc import Iterator

import numpy as np

from ..core.methods.feature_figures import feature_items
from ..core.methods.figures import Item, panel_grid
from ..core.methods.findings import Findings
from ..core.results.plotting import thin_rows
from .plots import draw_fit
from .result import AperiodicFit


def aperiodic_items(findings: Findings, fit: AperiodicFit) -> Iterator[Item]:
    """Yield the mean fits, and the distributions of their parameters."""
    levels = findings.rows_by_level(fit)
    if levels:
        figure, panels = panel_grid(len(levels), 3, 3.6, sharey=True)
        limits: list[float] = []
        for axes, (level, rows) in zip(panels, levels.items(), strict=True):
            draw_fit(axes, fit, thin_rows(rows))
            limits += axes.get_ylim()
            axes.legend().remove()
            axes.set_title(f"{level}: exponent {np.median(fit.exponent[rows]):.2f}")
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
        "Highest peak (Hz)": findings.features["aperiodic"]["peak_frequency"].values,
        "Misfit (decades)": fit.fit_error,
    }
    caption = f"All epochs and channels, fitted over {fit._facts()['fitted']}."
    yield from feature_items(findings, "Aperiodic parameters", features, caption)
