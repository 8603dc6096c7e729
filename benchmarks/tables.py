"""Markdown tables, printed and rewritten in the manual."""

import re
from collections.abc import Iterable
from pathlib import Path

DOCS = Path(__file__).resolve().parents[1] / "docs"
Row = tuple[str, ...]


def print_table(header: Row, rows: Iterable[Row]) -> list[str]:
    lines = [f"| {' | '.join(row)} |\n" for row in (header, ("---",) * len(header), *rows)]
    print(*lines, sep="", flush=True)
    return lines


def rewrite_table(page: str, header: Row, rows: Iterable[Row]) -> None:
    """Print a table, and put it in place of the one that has its header in a page of the manual."""
    lines = print_table(header, rows)
    old = re.escape(lines[0]) + r"(\|.*\n)*"
    text, count = re.subn(old, lambda _: "".join(lines), (DOCS / page).read_text(encoding="utf-8"))
    if count != 1:
        raise SystemExit(f"docs/{page} must have this table's header exactly once")
    (DOCS / page).write_text(text, encoding="utf-8")
