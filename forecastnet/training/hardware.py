"""Where training runs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Hardware:
    """Passed to Lightning's Trainer."""

    accelerator: str = "cpu"
    devices: int | str = 1
    strategy: str = "auto"
