"""Where each parameter stands in the kernels' vectors, and their working memory.

With x the centred natural logarithm of frequency, log power is

    LEVEL - EXPONENT * x - softplus((EXPONENT - LOW) * (KNEE - x))

to which the FLOOR and any known noise are added in linear power.
 LEAK scales the bias that the window's
smoothing causes on a curved spectrum. Each peak then adds a Gaussian: to log power,
or if it is additive, to power, at expm1(HEIGHT) times its anchor.
"""

from typing import NamedTuple

import numpy as np

LEVEL, EXPONENT, KNEE, LOW, FLOOR, LEAK = range(6)
N_BACKGROUND = 6  # a multiple of three, for the normal equations
# Each peak follows with these three.
HEIGHT, CENTRE, LOG_WIDTH = range(3)
MOST_PEAKS = 8
N_PARAMETERS = N_BACKGROUND + 3 * MOST_PEAKS
LEAST_BEND = 0.25  # a knee changes the exponent by at least this
STEEPEST = 12.0  # above a knee

PEAK_MODELS = ("multiplicative", "additive")
DEFAULT_MODEL = "fixed"
MODELS = ("fixed", "knee", "two_slope")

# The statistics of one fit: its weighted squared error, the cost of its peaks, and by
# how much the residuals' correlation inflates variances beyond the window's share.
N_PEAKS, ERROR, PEAK_COST, DOF, INFLATION = range(5)
N_STATISTICS = 5


class Work(NamedTuple):
    """One thread's memory. Kernels allocate nothing."""

    free: np.ndarray  # which parameters are fitted
    bounds: np.ndarray
    leak_prior: np.ndarray  # mean and precision
    y: np.ndarray
    room: np.ndarray  # the logarithm of a known noise; empty if there is none
    leak: np.ndarray
    weights: np.ndarray
    known_error: np.ndarray  # one value: that of the cells' n_known
    added: np.ndarray  # additive peaks over the background; empty if they multiply
    anchors: np.ndarray  # the log background where each such peak was started
    residuals: np.ndarray
    jacobian: np.ndarray
    support: np.ndarray  # the cells in which each row of the Jacobian is not zero
    hessian: np.ndarray  # the lower triangle
    gradient: np.ndarray
    factor: np.ndarray
    active: np.ndarray  # the parameters of the current step
    step: np.ndarray
    trial: np.ndarray
    second: np.ndarray
    # The fit with each number of peaks.
    thetas: np.ndarray
    covariances: np.ndarray
    variances: np.ndarray  # of the peaks' parameters
    statistics: np.ndarray
    correlations: np.ndarray
    shares: np.ndarray

    @classmethod
    def allocate(
        cls,
        n: int,
        free: np.ndarray,
        bounds: np.ndarray,
        leak_prior: np.ndarray,
        has_room: bool,
        is_additive: bool,
    ) -> "Work":
        """Make room for n cells."""
        size, counts = N_PARAMETERS, MOST_PEAKS + 1
        return cls(
            free=free,
            bounds=bounds.copy(),
            leak_prior=leak_prior,
            y=np.zeros(n),
            room=np.zeros(n * has_room),
            leak=np.zeros(n),
            weights=np.zeros(n),
            known_error=np.zeros(1),
            added=np.zeros(n * is_additive),
            anchors=np.zeros(size),
            residuals=np.zeros(n),
            jacobian=np.zeros((size, n)),
            support=np.tile(np.array([0, n], np.uint64), (size, 1)),
            hessian=np.zeros((size, size)),
            gradient=np.zeros(size),
            factor=np.zeros((size, size)),
            active=np.zeros(size, np.uint64),
            step=np.zeros(size),
            trial=np.zeros(size),
            second=np.zeros(size),
            thetas=np.zeros((counts, size)),
            covariances=np.zeros((counts, N_BACKGROUND, N_BACKGROUND)),
            variances=np.zeros((counts, size)),
            statistics=np.zeros((counts, N_STATISTICS)),
            correlations=np.zeros(counts),
            shares=np.zeros(counts),
        )
