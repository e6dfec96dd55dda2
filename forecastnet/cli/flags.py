"""Arguments that several commands share, each defined once."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from forecastnet.cli.help import Purpose
from forecastnet.errors import ForecastnetError

if TYPE_CHECKING:
    from forecastnet.inference.question import Question

DEFAULT_LEVELS = (80.0, 95.0)
_FORMATS = "Write to a .csv, .parquet, .xlsx or .json file"


def option(*names: str, metavar: str | None = None, text: str, purpose: Purpose | None = None) -> Any:
    """An option whose help stands under a purpose. `text` gives the default, where there is one to give."""
    return Option(*names, metavar=metavar, help=text, rich_help_panel=purpose, show_default=False)


def _output(metavar: str, text: str) -> Any:
    return option("--output", "-o", metavar=metavar, text=text, purpose=Purpose.OUTPUT)


def _hardware(name: str, metavar: str, text: str) -> Any:
    return option(name, metavar=metavar, text=text, purpose=Purpose.HARDWARE)


Output = Annotated[Path | None, _output("OUT", f"{_FORMATS}.")]
# Text, since a Path would drop a slash of s3://bucket.
OutputOrFolder = Annotated[str | None, _output("OUT", f"{_FORMATS}; for a folder, to a folder.")]
NewCheckpoint = Annotated[Path, _output("CHECKPOINT", "The .safetensors file to write.")]
NewConfig = Annotated[Path, _output("TOML", "The file for `train --config`.")]
Report = Annotated[
    Path | None, option("--report", metavar="OUT.html", text="Also write a page to hand on.", purpose=Purpose.OUTPUT)
]
Checkpoint = Annotated[
    str | None, option("--checkpoint", metavar="CHECKPOINT", text="A checkpoint's path; by default the shipped model.")
]
Seed = Annotated[int, option("--seed", metavar="N", text="The same seed gives the same result; by default 0.")]
Horizon = Annotated[
    int | None,
    option(
        "--horizon",
        metavar="N",
        text="Periods ahead; by default 12 months, the days to the end of next month, or 168 hours.",
    ),
]
Level = Annotated[
    list[str] | None, option("--level", metavar="L", text="The ranges' levels in percent; by default 80,95.")
]
Until = Annotated[str | None, option("--until", metavar="DATE", text="Use no history after this date.")]
Settings = Annotated[list[str] | None, option("--set", metavar="KEY=VALUE", text="A model option; may be repeated.")]
Config = Annotated[Path | None, option("--config", metavar="TOML", text="Model options, as `tune` writes them.")]
Accelerator = Annotated[str, _hardware("--accelerator", "NAME", "Lightning's accelerator: cpu (the default) or gpu.")]
Devices = Annotated[str, _hardware("--devices", "N", "How many devices to train on, or which, such as 0,2.")]
Strategy = Annotated[str, _hardware("--strategy", "NAME", "Lightning's strategy: auto, ddp or ddp_spawn.")]


@dataclass(frozen=True)
class Labels:
    unit: Annotated[
        str | None,
        option(metavar="TEXT", text="Such as MWh; by default the file's. Converts nothing.", purpose=Purpose.OUTPUT),
    ] = None
    title: Annotated[
        str | None, option(metavar="TEXT", text="The heading of the page and the workbook.", purpose=Purpose.OUTPUT)
    ] = None


@dataclass(frozen=True)
class Sums:
    total: Annotated[bool, option("--total", text="Give each period's total.", purpose=Purpose.SUMS)] = False
    peak: Annotated[bool, option("--peak", text="Give each period's highest value.", purpose=Purpose.SUMS)] = False
    by: Annotated[
        str | None,
        option(
            metavar="PERIOD",
            text="day, month, quarter, year or all; by default month, or year for months.",
            purpose=Purpose.SUMS,
        ),
    ] = None
    hierarchy: Annotated[
        str | None,
        option(metavar="total|FILE", text="Add the sum of all series, or a file's levels.", purpose=Purpose.SUMS),
    ] = None

    @property
    def file(self) -> str | None:
        return None if self.hierarchy == "total" else self.hierarchy

    def question(self) -> "Question":
        from forecastnet.inference.question import ask

        return ask(**vars(self))


@dataclass(frozen=True)
class Cluster:
    scheduler: Annotated[
        str | None, _hardware("--scheduler", "ADDRESS", "Run a folder of Parquet files on this Dask cluster.")
    ] = None
    workers: Annotated[
        int | None, _hardware("--workers", "N", "Run a folder of Parquet files in N local processes.")
    ] = None


def levels(given: list[str] | None) -> list[float]:
    """From `--level 80,95`, or `--level 80 --level 95`."""
    from forecastnet.inference.rows import checked_levels

    try:
        numbers = [float(part.strip().removesuffix("%")) for text in given or () for part in text.split(",")]
    except ValueError:
        raise ForecastnetError(f"--level takes percentages, such as 80,95, not '{' '.join(given or ())}'.") from None
    return checked_levels(numbers or DEFAULT_LEVELS)
