"""Conversion between DFA exponents and spectral ones."""

import numpy as np
from numpy.typing import ArrayLike

from ..core.runtime.checks import check_real_array


def alpha_to_exponent(alpha: ArrayLike, *, integrate: bool = True) -> np.ndarray:
    """Give the spectral exponent of a power law with this DFA exponent.

    Parameters
    ----------
    alpha : array-like
        DFA exponents. The relation holds from 0 to the order of detrending plus 1.
    integrate : bool
        The convention of the DFA.

    Returns
    -------
    exponent : ndarray
        ``2 alpha - 1`` if the signal was integrated, else ``2 alpha + 1``.

    See Also
    --------
    mne.io.Raw.compute_psd : MNE's spectra, on an even grid.

    Examples
    --------
    See :doc:`the manual </dfa>` for more, and the gallery for
    :ref:`a longer example <sphx_glr_gallery_plot_dfa.py>`.

    >>> import mne_scalefree as sf
    >>> print(sf.alpha_to_exponent(1.5))
    2.0
    """
    return 2 * check_real_array("alpha", alpha) + (-1.0 if integrate else 1.0)


def exponent_to_alpha(exponent: ArrayLike, *, integrate: bool = True) -> np.ndarray:
    """Give the DFA exponent of a power law with this spectral exponent.

    Parameters
    ----------
    exponent : array-like
        Spectral exponents, positive for falling power.
    integrate : bool
        The convention of the DFA.

    Returns
    -------
    alpha : ndarray
        ``(exponent + 1) / 2`` if the signal is integrated, else ``(exponent - 1) / 2``.
        A measured alpha stays from 0 to the order of detrending plus 1.

    See Also
    --------
    mne.io.Raw.compute_psd : MNE's spectra, on an even grid.

    Examples
    --------
    See :doc:`the manual </dfa>` for more, and the gallery for
    :ref:`a longer example <sphx_glr_gallery_plot_dfa.py>`.

    >>> import mne_scalefree as sf
    >>> print(sf.exponent_to_alpha(2))
    1.5
    """
    return (check_real_array("exponent", exponent) + (1.0 if integrate else -1.0)) / 2
