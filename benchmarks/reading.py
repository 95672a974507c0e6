"""Reading ten years of synthetic one-minute rain, against `pandas.read_csv` told the layout."""

import math
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import calib

_ROWS_PER_YEAR = 525_960
_REPEATS = 3
_DIALECTS = {
    "ISO, commas": {"sep": ",", "decimal": ".", "date_format": "%Y-%m-%d %H:%M"},
    "day first, semicolons": {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"},
}


def main() -> None:
    """Print the ratios to pandas, and how time and memory grow with length."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "rain.csv"
        for name, dialect in _DIALECTS.items():
            _compare(path, name, dialect)
        _growth(path)


def _compare(path: Path, name: str, dialect: dict[str, str]) -> None:
    _write(path, 10, dialect)
    ours = partial(calib.read_series, path)
    peer = partial(pd.read_csv, path, index_col=0, parse_dates=True, **dialect)
    (our_time, series), (peer_time, frame) = _best_times(ours, peer)
    pd.testing.assert_series_equal(series, frame["rain_mm"], check_index_type=False)
    print(
        f"{name}, {len(series):,} rows: calib {our_time:.2f} s, pandas {peer_time:.2f} s, "
        f"ratio {our_time / peer_time:.2f} (target: 2 or less)"
    )


def _growth(path: Path) -> None:
    read, first = partial(calib.read_series, path), None
    for years in (2.5, 5, 10):
        _write(path, years, _DIALECTS["ISO, commas"])
        seconds, megabytes = _best_times(read)[0][0], _peak_bytes(read) / 1e6
        first = first or (seconds / years, megabytes / years)
        print(
            f"{years:4} years: {seconds:.2f} s, {megabytes:.0f} MB; per year, against the "
            f"shortest: time {seconds / years / first[0]:.2f}, "
            f"memory {megabytes / years / first[1]:.2f} (linear: 1)"
        )


def _write(path: Path, years: float, dialect: dict[str, str]) -> None:
    """Write day by day, which is far quicker than formatting every stamp."""
    random = np.random.default_rng(1)
    day_format, separator = dialect["date_format"].split()[0], dialect["sep"]
    clocks = [f" {minute // 60:02}:{minute % 60:02}{separator}" for minute in range(1440)]
    depths = [f"{n / 100:.2f}\n".replace(".", dialect["decimal"]) for n in range(300)]
    with path.open("w") as file:
        file.write(f"time{separator}rain_mm\n")
        for day in pd.date_range("2010-01-01", periods=int(years * _ROWS_PER_YEAR / 1440)):
            counts = random.geometric(0.15, 1440).clip(max=299) * (random.random(1440) < 0.06)
            date = day.strftime(day_format)
            file.writelines(date + c + depths[n] for c, n in zip(clocks, counts, strict=True))


def _best_times(*readers: Callable[[], object]) -> list[tuple[float, object]]:
    """Return each reader's least processor time and its result. They take turns."""
    best = [(math.inf, None)] * len(readers)
    for _ in range(_REPEATS):
        for position, read in enumerate(readers):
            start = time.process_time()
            result = read()
            best[position] = (min(best[position][0], time.process_time() - start), result)
    return best


def _peak_bytes(read: Callable[[], object]) -> int:
    tracemalloc.start()
    try:
        read()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


if __name__ == "__main__":
    main()
