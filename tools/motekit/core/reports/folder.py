"""The files that a run leaves in its folder. docs/results.md describes them."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from motekit.core.reports.tables import as_csv
from motekit.core.result import Result
from motekit.files.text import write_files

Tables = Mapping[str, Iterable[dict[str, Any]]]  # rows by file name


def write_result(
    result: Result,
    folder: Path,
    tables: Tables,
    page: str | None = None,
    headings: Mapping[str, Sequence[str]] = {},
) -> None:
    """`headings` are for tables that may have no rows."""
    tables = {"nodes.csv": map(_node_row, result.nodes), **tables}
    files = {
        folder / name: as_csv(rows, result.schema, headings.get(name, ()))
        for name, rows in tables.items()
    }
    files[folder / "result.json"] = result.to_json() + "\n"
    write_files(files | ({folder / "report.html": page} if page else {}))


def _node_row(node: dict[str, Any]) -> dict[str, Any]:
    row = {key: value for key, value in node.items() if not isinstance(value, dict | list)}
    if "neighbours" in node:
        row["neighbour_count"] = len(node["neighbours"])
    return row | {f"{state}_j": j for state, j in node["energy_by_state_j"].items()}
