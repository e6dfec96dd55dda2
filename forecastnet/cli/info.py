import json
from typing import Annotated

from typer import Argument


def info(checkpoint: Annotated[str, Argument(metavar="CHECKPOINT", help="monthly, daily, hourly or a path.")]) -> None:
    """Say what a checkpoint is and was trained on, as JSON.

    \b
    Example:
      forecastnet info monthly
    """
    from forecastnet.checkpoint import describe, read_checkpoint

    print(json.dumps(describe(read_checkpoint(checkpoint)), indent=2, ensure_ascii=False))
