"""Arguments that several commands share, each defined once."""

from pathlib import Path
from typing import Annotated

from typer import Option

Output = Annotated[
    Path | None, Option("--output", "-o", metavar="OUT", help="Write to a .csv, .parquet, .xlsx or .json file.")
]
OutputOrFolder = Annotated[
    Path | None,
    Option(
        "--output",
        "-o",
        metavar="OUT",
        help="Write to a .csv, .parquet, .xlsx or .json file; for a folder, to a folder.",
    ),
]
NewCheckpoint = Annotated[Path, Option("--output", "-o", metavar="CHECKPOINT", help="The .safetensors file to write.")]
Checkpoint = Annotated[
    str | None, Option("--checkpoint", metavar="CHECKPOINT", help="A checkpoint's path; by default the shipped model.")
]
Report = Annotated[Path | None, Option("--report", metavar="OUT.html", help="Also write a self-contained page.")]
Seed = Annotated[int, Option("--seed", metavar="N", help="The same seed gives the same result.")]
Horizon = Annotated[
    int | None,
    Option("--horizon", metavar="N", help="Periods ahead; by default 12 months, or days to the end of the next month."),
]
Level = Annotated[
    list[float] | None,
    Option("--level", metavar="L", help="An interval's level in percent; may be repeated. Default: 80 and 95."),
]
Country = Annotated[str | None, Option("--country", metavar="CODE", help="Holiday calendar, such as ES or DE-BY.")]
Holidays = Annotated[Path | None, Option("--holidays", metavar="FILE", help="Your own holidays: dates or ranges.")]
Exclude = Annotated[
    list[str] | None, Option("--exclude", metavar="FROM:TO", help="History to ignore, such as 2020-03:2020-06.")
]
Until = Annotated[str | None, Option("--until", metavar="DATE", help="The last date to learn from.")]
Settings = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="A model option; may be repeated.")]
Config = Annotated[Path | None, Option("--config", metavar="TOML", help="Model options, as `tune` writes them.")]
Accelerator = Annotated[
    str, Option("--accelerator", metavar="NAME", help="Lightning's accelerator, such as cpu or gpu.")
]
Devices = Annotated[str, Option("--devices", metavar="N", help="How many devices to train on, or which, such as 0,2.")]
Strategy = Annotated[str, Option("--strategy", metavar="NAME", help="Lightning's strategy: auto, ddp or ddp_spawn.")]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run a folder of Parquet files on this Dask cluster.")
]
Workers = Annotated[
    int | None, Option("--workers", metavar="N", help="Run a folder of Parquet files in N local processes.")
]

DEFAULT_LEVELS = [80.0, 95.0]
