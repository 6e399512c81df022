"""Sleep as a design: its stages, their colours, and which are compared."""

from .design import Design

SLEEP = Design(
    column="stage",
    description="The epoch's sleep stage in the recording's scoring: W, N1, N2, "
    "N3, NREM or REM; n/a if unscored.",
    # NREM is the stage of scorings that do not grade it, as for rodents.
    levels=("W", "N1", "N2", "N3", "NREM", "REM"),
    colors={
        **{"W": "#0072B2", "N1": "#56B4E9", "N2": "#009E73", "N3": "#D55E00"},
        **{"NREM": "#E69F00", "REM": "#CC79A7"},
    },
    unlabelled="unscored",
    leads_with_parameters=False,
    partners=("N3", "N2", "NREM", "REM", "N1"),
    heights=("N3", "N2", "NREM", "N1", "REM", "W"),
    none_found="The recording has no sleep stages.",
    pair_in_words="wake, and as many of one stage of sleep",
)
