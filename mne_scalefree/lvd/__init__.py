"""Large voltage deflections and discrete scale invariance.

The methods, the controls and the statistics follow Zorick and Mandelkern 2015,
doi:10.3389/fnhum.2015.00638. The periodogram is our reading of their text, and does not
reproduce their figure 4 or their tables 2 and 3.
"""

from .autocorrelation import Autocorrelation, compute_autocorrelation
from .compute import compute_lvd, lvd_array
from .dsi import dsi_array
from .dsi_result import DSI
from .removal import Removal, compute_removal
from .result import LVD
from .states import compare_states

__all__ = [
    "DSI",
    "LVD",
    "Autocorrelation",
    "Removal",
    "compare_states",
    "compute_autocorrelation",
    "compute_lvd",
    "compute_removal",
    "dsi_array",
    "lvd_array",
]
