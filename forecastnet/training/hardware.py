"""Where training runs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Hardware:
    """In the words of Lightning's Trainer. Several devices on one machine train by DDP."""

    accelerator: str = "cpu"
    devices: int | str = 1
    strategy: str = "auto"
