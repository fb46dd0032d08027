"""The files that a comparison leaves in its folder. docs/comparing.md describes them."""

import json
from pathlib import Path

from motekit.core.reports.drawing import draw
from motekit.core.reports.page import template
from motekit.core.reports.tables import as_csv
from motekit.files.text import write_files
from motekit.studies import comparison_wording as wording
from motekit.studies.compare import Comparison
from motekit.studies.comparison_plots import trade_off


def write_comparison(comparison: Comparison, folder: Path) -> Path:
    """Returns the page's path. No name is one of `run`'s, so the two can share a folder."""
    has_costs = any(entry["cost"] for entry in comparison["contenders"])
    measures = wording.trade_offs(comparison) if has_costs else []
    plots = {measure: draw(trade_off, comparison, measure, name=measure) for measure in measures}
    page = template(__package__, "comparison.html").render(
        comparison=comparison, plots=plots, say=wording
    )
    files = {
        "comparison.html": page,
        "comparison.json": json.dumps(comparison, indent=1, allow_nan=False) + "\n",
        "runs.csv": as_csv(comparison["runs"], comparison["schema"]),
    }
    write_files({folder / name: text for name, text in files.items()})
    return folder / "comparison.html"
