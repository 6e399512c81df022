"""What a user would write for a study's exponents and DFA alphas, with other tools.

python user_script.py BIDS OUT.tsv
"""

import sys

import antropy
import mne_bids
import pandas as pd
from fooof import FOOOFGroup

rows = []
for path in mne_bids.find_matching_paths(
    sys.argv[1], suffixes="eeg", extensions=".edf"
):
    raw = mne_bids.read_raw_bids(path, verbose="error").pick("eeg").load_data()
    sfreq = round(raw.info["sfreq"])
    spectrum = raw.compute_psd("welch", n_fft=2 * sfreq, n_overlap=sfreq, window="hann")
    group = FOOOFGroup((1, 12), max_n_peaks=4, min_peak_height=0.2, verbose=False)
    group.fit(spectrum.freqs, spectrum.data, [1, 30])
    exponents = group.get_params("aperiodic_params", "exponent")
    for name, exponent, x in zip(raw.ch_names, exponents, raw.get_data(), strict=True):
        rows.append(
            (path.subject, path.task, name, exponent, antropy.detrended_fluctuation(x))
        )
columns = ["subject", "task", "channel", "exponent", "alpha"]
pd.DataFrame(rows, columns=columns).to_csv(sys.argv[2], sep="\t", index=False)
