"""Tables 1 to 4 of Zorick and Mandelkern 2015, on slpdb. This downloads 630 MB."""

from common import print_table  # isort: skip
import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace

import mne
import numpy as np
from lvd_readings import closest_peaks_and_area
from scipy.stats import ttest_rel

import mne_scalefree as sf

N_MINUTES = 8


def spread_segments(raw: mne.io.BaseRaw, duration: int, n: int) -> mne.Epochs | None:
    """Spread n segments evenly over each state, if both states have that many."""
    epochs = sf.make_stage_epochs(raw, duration=duration)
    places = [np.flatnonzero(epochs.metadata["stage"] == s) for s in ("W", "N2")]
    if min(map(len, places)) < n:
        return None
    shares = np.linspace(0, 1, n) if n > 1 else np.array([0.5])
    spread = [p[(shares * (len(p) - 1) + 1e-9).astype(int)] for p in places]
    chosen = epochs[np.sort(np.concatenate(spread))]
    return mne.EpochsArray(
        chosen.get_data(), chosen.info, chosen.events, event_id=chosen.event_id
    )


def segments_by_person(
    records: Sequence[str], path: str | None
) -> tuple[dict[str, mne.Epochs], dict[str, mne.Epochs]]:
    """Give each state's eight minutes, and its one segment of five, for each person.

    Both come from the person's first record that has the eight minutes.
    """
    minutes: dict[str, mne.Epochs] = {}
    long: dict[str, mne.Epochs] = {}
    for record in records:
        raw = sf.datasets.load_slpdb(record, path=path).pick("eeg")
        person = raw.info["subject_info"]["his_id"]
        if person in minutes or (found := spread_segments(raw, 60, N_MINUTES)) is None:
            continue
        minutes[person] = found
        if (found := spread_segments(raw, 300, 1)) is not None:
            long[person] = found
    return minutes, long


def analyse(epochs: mne.Epochs, polarity: str, count: str, reading: str) -> sf.lvd.DSI:
    """Give the peaks and the area by our reading, or by the closest to the paper."""
    dsi = epochs.compute_lvd(polarity=polarity, count=count).compute_dsi()
    if reading == "ours":
        return dsi
    good, (density, sizes) = dsi.status == "ok", dsi.get_density()
    n_peaks, area = dsi.n_peaks.copy(), dsi.area.copy()
    if good.any():
        densities = zip(sizes[good], density[good], strict=True)
        n_peaks[good], area[good] = closest_peaks_and_area(densities, 1e3)  # V to mV
    return replace(dsi, n_peaks=n_peaks, area=area)


def removal_rows(people: dict[str, mne.Epochs]) -> Iterator[list[object]]:
    """Set each removal against the whole signal. F is the square of a paired t."""
    results = [sf.lvd.compute_removal(e["W"], random_state=0) for e in people.values()]
    power = 1e12 * np.array([np.nanmean(r.power[:, 0], axis=0) for r in results])
    for band, values in zip(results[0].bands, power.T, strict=True):
        yield [band, "nothing", values[0].mean(), "", ""]
        for removed, left in zip(
            ("LVDs", "random", "one piece"), values[1:], strict=True
        ):
            test = ttest_rel(left, values[0])
            yield [band, removed, left.mean(), test.statistic**2, test.pvalue]


def main(arguments: Sequence[str] | None = None) -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", nargs="+", default=sf.datasets.SLPDB_RECORDS)
    parser.add_argument("--path", help="the folder that holds physionet-slpdb")
    parser.add_argument(
        "--count", choices=["samples", "deflections"], default="samples"
    )
    parser.add_argument(
        "--reading",
        choices=["ours", "closest"],
        default="ours",
        help="of the periodogram; see lvd_readings.py",
    )
    options = parser.parse_args(arguments)
    people, long = segments_by_person(options.records, options.path)
    for polarity in ("positive", "negative"):
        settings = polarity, options.count, options.reading
        results = {name: analyse(epochs, *settings) for name, epochs in people.items()}
        table = sf.lvd.compare_states(results).iloc[:-2]
        print(f"\nTables 1 and 2: {polarity} deflections of {len(people)} people")
        print_table(list(table), table.itertuples(index=False))
        p_values = np.concatenate(
            [r.p_value[r.status == "ok"] for r in results.values()]
        )
        print(f"\nOur test: p < 0.05 in {(p_values < 0.05).sum()} of {len(p_values)}")
        print(f"\nTable 3: {polarity} deflections in 5 minutes of {len(long)} people")
        if len(long) >= 3:  # the fewest that compare_states takes
            results = {name: analyse(e, *settings) for name, e in long.items()}
            table = sf.lvd.compare_states(results).iloc[-2:]
            print_table(list(table), table.itertuples(index=False))
    print("\nTable 4")
    print_table(["Band", "Removed", "Power (µV²)", "F", "p"], removal_rows(people))


if __name__ == "__main__":
    main()
