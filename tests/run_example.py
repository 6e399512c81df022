"""Run a script as a user would, and check that it draws labelled figures."""

import runpy
import sys
import warnings

import matplotlib.pyplot as plt

if __name__ == "__main__":
    plt.switch_backend("agg")
    plt.show = lambda *args, **kwargs: None
    warnings.simplefilter("error", RuntimeWarning)
    runpy.run_path(sys.argv[1], run_name="__main__")
    assert plt.get_fignums(), "There is no figure."
    for number in plt.get_fignums():
        panels = plt.figure(number).axes
        assert any(a.get_xlabel() or a.get_ylabel() or a.get_title() for a in panels)
