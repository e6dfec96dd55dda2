"""Regenerate the four papers' tables and main figures on public data, beside the published numbers.

The tables go to standard output and to tables.md in the output folder, with the figures as PNG files.
"""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from reproduction import daily, hybrid, ratio_mlp, spectral

import forecastnet as fn

ROOT = Path(__file__).resolve().parents[1]
PAPERS = {
    "hybrid": (hybrid.reproduce, "spain_monthly.csv"),
    "spectral": (spectral.reproduce, "spain_monthly.csv"),
    "ratio-mlp": (ratio_mlp.reproduce, "spain_monthly.csv"),
    "daily": (daily.reproduce, "peru_daily.csv"),
}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "data", help="holds benchmark/*.csv")
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "build" / "papers", help="folder to write to")
    parser.add_argument("--paper", action="append", choices=PAPERS, help="only this one; may be repeated")
    options = parser.parse_args(arguments)
    try:
        chosen = [PAPERS[name] for name in options.paper or PAPERS]
        histories = [fn.read(options.data / "benchmark" / file) for _, file in chosen]
        options.output.mkdir(parents=True, exist_ok=True)
        tables = []
        for (reproduce, _), history in zip(chosen, histories, strict=True):
            for table in reproduce(history, options.output):
                print(table, flush=True)
                tables.append(table)
        (options.output / "tables.md").write_text("\n".join(tables), encoding="utf-8")
    except (fn.ForecastnetError, OSError) as error:
        print(f"Cannot reproduce the papers: {error}\nCheck the folders given to --data and -o.", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
