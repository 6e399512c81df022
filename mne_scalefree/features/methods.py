"""The list of methods. Everything above loops over it."""

from collections.abc import Iterable

from ..aperiodic.method import AperiodicMethod
from ..artifacts.method import ArtifactsMethod
from ..core.methods.method import Method
from ..core.runtime.checks import check_choice
from ..dfa.method import CrossoverMethod, DFAMethod
from ..dfa.multifractal_method import MFDFAMethod
from ..irasa.method import IRASAMethod
from ..lvd.method import DSIMethod, LVDMethod
from ..segments.method import RangeSlopesMethod, SegmentsMethod
from ..spectrum.method import SpectrumMethod

# In the order of the table, each after those that it needs. The first always runs.
METHODS: list[Method] = [
    SpectrumMethod(),
    SegmentsMethod(),
    AperiodicMethod(),
    DFAMethod(),
    CrossoverMethod(),
    LVDMethod(),
    DSIMethod(),
    ArtifactsMethod(),
    RangeSlopesMethod(),
    IRASAMethod(),
    MFDFAMethod(),
]


def choose_methods(names: str | Iterable[str] | None) -> list[Method]:
    """Give the named methods with those that they need; by default the usual ones."""
    known = [method.name for method in METHODS]
    if not (names is None or isinstance(names, Iterable)):
        raise TypeError(f"methods must be a list of names, got {names!r}.")
    if names is None:
        names = [method.name for method in METHODS if method.is_default]
    asked = [names] if isinstance(names, str) else [*names]
    if not asked:
        raise ValueError(f"methods is empty. Choose some of {', '.join(known)}.")
    for name in asked:
        check_choice("methods", name, known)
    wanted = {known[0], *asked}
    for place, method in reversed(list(enumerate(METHODS))):
        if method.name in known[:place] or not set(method.needs) <= set(known[:place]):
            raise ValueError(
                f"The method {method.name} must be listed once, after {method.needs}."
            )
        wanted.update(method.needs if method.name in wanted else ())
    return [method for method in METHODS if method.name in wanted]


def known_methods(names: Iterable[str]) -> list[Method]:
    """Give those of a saved summary's methods that are listed here."""
    return [method for method in METHODS if method.name in set(names)]


def pooled_methods(methods: Iterable[Method]) -> list[Method]:
    """Give their counterparts for whole conditions."""
    return [pooled for method in methods for pooled in method.pooled]


def list_families() -> list[str]:
    """Name the estimators' families of features, in the order of their output."""
    families = [family for method in METHODS for family in method.families]
    # The many ranges close the table, but have always opened an estimator's output.
    return sorted(families, key=lambda family: family not in RangeSlopesMethod.families)


def methods_of_families(families: Iterable[str]) -> list[Method]:
    """Give the methods that these families need."""
    return choose_methods([m.name for m in METHODS if set(m.families) & set(families)])
