"""A study's methods and its main result, written from the settings."""

from collections.abc import Iterable

from ..core.methods.method import Json, Method
from ..core.methods.wording import with_interval
from ..core.results.flags import UNIT
from ..core.results.status import OK
from .channels import CONTACTS
from .effect_result import Effect
from .gathering import PERSON, Gathered
from .linear_model import BETWEEN, PAIRED, SLOPE
from .study import Comparison
from .study_report import groups_of, mean_and_sd

_TYPES = {"eeg": "EEG", "ecog": "ECoG", "seeg": "sEEG", "dbs": "DBS", "csd": "CSD"}
_TYPES |= {"mag": "magnetometer", "grad": "gradiometer"}
_TESTS = {
    BETWEEN: "The groups were compared by {model}, with a variance for each group",
    PAIRED: "Each person's differences were tested by {model}",
    SLOPE: "The slope on {effect} was estimated by {model}",
}
_PLAIN = {BETWEEN: "Welch's t-test", PAIRED: "a paired t-test"}


def methods_paragraph(
    gathered: Gathered,
    methods: Iterable[Method],
    comparisons: list[Comparison],
    options: Json,
    versions: dict[str, str],
) -> str:
    """Write the paragraph, given the participant level's options."""
    table, settings = gathered.table, gathered.settings
    kinds = " and ".join(_TYPES.get(k, k) for k in table["ch_type"].unique())
    seconds = table.loc[table["status"] == OK, "seconds"].quantile([0.5, 0, 1])
    # What any recording had is described.
    merged = settings[0] | {k: v for own in settings for k, v in own.items() if v}
    sentences = [
        f"We analysed {len(settings)} {kinds} recordings of {table[PERSON].nunique()} "
        f"people with mne-scalefree {versions['mne-scalefree']} and MNE-Python "
        f"{versions['mne']} (Gramfort et al. 2013, doi:10.3389/fnins.2013.00267).",
        f"They were sampled at {_span(settings, 'sfreq_hz')} Hz{_filters(settings)}.",
        "Electrodes were re-referenced to their common average."
        if options["reference"]
        else "The analysis did not re-reference them.",
        "A condition held a median of {:.0f} s of clean signal (range {:.0f} to {:.0f} "
        "s).".format(*seconds),
        _of_windows(options["windows_s"]) if "windows_s" in options else "",
        *(method.text(merged) for method in methods),
        _of_quality(gathered),
        _of_tests(comparisons) if comparisons else "",
    ]
    return " ".join(filter(None, sentences))


def result_sentence(gathered: Gathered, comparison: Comparison) -> str:
    """Put a comparison's main effect into words."""
    main = comparison.main
    title = gathered.columns[main.value]["title"]
    text = f"{title}, {main._contrast()}: {with_interval(main.estimate, main.ci)}"
    text += f", t({main.dof:.3g}) = {main.statistic:.2f}, p = {main.p_value:.2g}, "
    text += (
        f"{main._size_name()} = {with_interval(main.effect_size, main.effect_size_ci)}"
    )
    text += f", in {len(main.people)} people."
    if main.levels:
        groups = groups_of(comparison).items()
        means = (f"{name} {mean_and_sd(rows, main.value)}" for name, rows in groups)
        text += f" Mean ± SD: {', '.join(means)}."
    return text + f" Clusters: {main._describe_clusters()}." * bool(main.n_permutations)


def _span(settings: list[Json], key: str) -> str:
    low, high = (end(own[key] for own in settings) for end in (min, max))
    return f"{low:.4g}" + f" to {high:.4g}" * (high > 1.001 * low)


def _filters(settings: list[Json]) -> str:
    """Name the filters that the files declare, and say if only some do."""
    declaring = {
        "highpass_hz": [own for own in settings if own["highpass_hz"]],
        "lowpass_hz": [k for k in settings if k["lowpass_hz"] < 0.499 * k["sfreq_hz"]],
    }
    found = [
        f"a {key[:-7]}-pass filter at {_span(own, key)} Hz"
        + f" ({len(own)} recordings)" * (len(own) < len(settings))
        for key, own in declaring.items()
        if own
    ]
    return f", and declared {' and '.join(found) or 'no filter'}"


def _of_windows(windows: dict[str, list[float]]) -> str:
    spans = " and ".join(f"{start:g} to {stop:g} s" for start, stop in windows.values())
    return (
        f"Windows of {spans} from each event were analysed apart, after each "
        "condition's evoked response was taken out, with the variance that its gain "
        "and latency added."
    )


def _of_quality(gathered: Gathered) -> str:
    table = gathered.table
    if "r_squared" not in table:
        return ""
    good = table[table["status"] == OK]
    n_flagged = (good["flags"].notna() & ~good["flags"].isin(["", UNIT])).sum()
    return (
        "All aperiodic fits used the same range. Their median R² was "
        f"{good['r_squared'].median():.3f}. Of {len(table)} fits, "
        f"{len(table) - len(good)} had no value and were excluded, and {n_flagged} "
        "were flagged as doubtful and kept."
    )


def _of_tests(comparisons: list[Comparison]) -> str:
    main = comparisons[0].main
    given = " and ".join(main.covariates)
    model = f"a linear model that allowed for {given}" if given else "least squares"
    model = model if given else _PLAIN.get(main.design, model)
    test = _TESTS.get(
        main.design, "Each person's slopes on {effect} were tested by {model}"
    )
    unit = "contacts" if main.ch_type in CONTACTS else "channels"
    text = (
        "People were the unit of analysis, and each one's values were averaged over "
        f"{unit}"
        + ", allowing for those that were missing"
        * bool(main.n_missing)
        + f". {test.format(model=model, effect=main.effect)}. Effect sizes are "
        f"{main._size_name()}, intervals are 95%, and tests are two-sided. The false "
        "discovery rate over the parameters was controlled after Benjamini and "
        "Hochberg 1995 (doi:10.1111/j.2517-6161.1995.tb02031.x)."
    )
    tested = next((c.main for c in comparisons if c.main.n_permutations), None)
    return text if tested is None else f"{text} {_of_clusters(tested)}"


def _of_clusters(effect: Effect) -> str:
    count = min(effect.n_permutations, 2 ** (len(effect.people) - 1) - 1)
    null = (
        f"{count} sign flips of the people's residuals under the model without the "
        "effect (Winkler et al. 2014, doi:10.1016/j.neuroimage.2014.01.060)."
    )
    if not effect._n_neighbours:
        return f"Each channel's t was compared with the largest in each of {null}"
    return (
        "Over channels, neighbours whose t passed p = 0.05 with the same sign formed "
        "clusters (Maris and Oostenveld 2007, doi:10.1016/j.jneumeth.2007.03.024), "
        f"whose summed t was compared with the largest in each of {null}"
    )
