"""How long `read_trial` takes on a large CSV file, against `pandas.read_csv` in the same run.

Usage: python -m tests.benchmarks.reading [ROWS]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import aftcore

TARGET = 5
REPEATS = 3


def patients(random, size):
    left = random.weibull(1.5, size).round(4) + 0.01
    return pd.DataFrame(
        {
            "id": [f"P{number:07}" for number in random.permutation(size)],
            "left": left.round(4),
            "right": np.where(random.random(size) < 0.6, left + 0.25, np.nan).round(4),
            "arm": random.choice(["control", "treated"], size),
            "sex": random.choice(["female", "male"], size),
            "age": random.integers(30, 85, size),
            "marker": random.normal(size=size).round(3),
        }
    )


def start_stop(random, size):
    table = patients(random, size // 4)
    rows = table.loc[table.index.repeat(4)]
    quarter, step = rows.right.fillna(rows.left) / 4, np.tile(np.arange(4), len(table))
    times = {"start": (step * quarter).round(6), "stop": ((step + 1) * quarter).round(6)}
    return rows.assign(**times, therapy=random.integers(0, 2, len(rows)))


def dates(random, size):
    table = patients(random, size)
    origin = pd.Timestamp("2015-01-01") + pd.to_timedelta(random.integers(0, 1500, size), "D")
    bounds = {name: origin + pd.to_timedelta((365 * table[name]).round(), "D") for name in ("left", "right")}
    return table.assign(randomised=origin, **bounds)


CASES = {
    "one row a patient": (patients, {}),
    "start/stop rows": (start_stop, {}),
    "dates": (dates, {}),
    "semicolons and decimal commas": (patients, {"sep": ";", "decimal": ","}),
}


def cpu_seconds(read, path, **options):
    """The least of a few runs. Processor time gives no credit for a second core."""
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        read(path, **options)
        times.append(time.process_time() - start)
    return min(times)


def main(rows=1_000_000):
    ratios = []
    print(f"{rows:,} rows, pandas {pd.__version__}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trial.csv")
        for name, (make, options) in CASES.items():
            make(np.random.default_rng(0), rows).to_csv(path, index=False, **options)
            theirs, ours = cpu_seconds(pd.read_csv, path, **options), cpu_seconds(aftcore.read_trial, path)
            ratios.append(ours / theirs)
            print(f"{name:30} read_csv {theirs:.2f} s  read_trial {ours:.2f} s  ratio {ratios[-1]:.1f}")
    if max(ratios) > TARGET:
        sys.exit(f"Missed the target of {TARGET} times pandas.read_csv.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
