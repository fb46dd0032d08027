"""A finished sweep in a few lines."""

from typing import Any

from motekit.core.reports.terminal import under_verdict


def summarise_sweep(sweep: dict[str, Any]) -> str:
    runs, failed = sweep["runs"], sweep["failed"]
    verdict = f"{runs - failed:,} of {runs:,} runs finished"
    verdict += f"; {sweep['reused']:,} were done before." if sweep["reused"] else "."
    notes = [f"Each failure's row has its error. The first: {sweep['error']}"] if failed else []
    if invalid := runs - failed - sweep["valid"]:
        notes.append(f"{invalid:,} gave no valid answer, so filter on `valid` to compare costs.")
    if sweep["earlier_csv"]:
        notes.append(f"The old table had other contents, and is now {sweep['earlier_csv']}.")
    return under_verdict(verdict, not failed, ["", f"Table: {sweep['csv']}"], notes)
