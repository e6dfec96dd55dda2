"""Help as plain text, grouped by purpose. Typer groups only through Rich, whose boxes cut examples apart."""

import re
from collections import defaultdict
from enum import StrEnum
from typing import Any

from typer.core import TyperCommand, TyperGroup

_TYPE_NAMES = re.compile(r" *<(list\[str\]|str)>")  # which Typer puts after an argument


class Purpose(StrEnum):
    """The headings of a command's options, in their order. An option without one comes first."""

    KNOWN = "What you know"
    SUMS = "Totals, peaks and sums of series"
    OUTPUT = "Output"
    READING = "Reading the file (needed only where an error asks)"
    HARDWARE = "Clusters and devices"


class Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [piece.replace("{", "").replace("}", "") for piece in super().collect_usage_pieces(ctx)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {heading: [] for heading in ("Arguments", "Options", *Purpose)}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
                heading = getattr(parameter, "rich_help_panel", None) or usual
                sections[heading].append((_TYPE_NAMES.sub("", record[0]), record[1]))
        _write_sections(formatter, sections)


class Program(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        sections = defaultdict(list)
        for name, command in self.commands.items():
            summary = (command.help or "").partition("\n")[0]
            sections[getattr(command, "rich_help_panel", "Commands")].append((name, summary))
        _write_sections(formatter, sections)


def _write_sections(formatter: Any, sections: dict[str, list[tuple[str, str]]]) -> None:
    for heading, rows in sections.items():
        if rows:
            with formatter.section(heading):
                formatter.write_dl(rows)
