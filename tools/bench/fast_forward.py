"""Each node's energy on a short voyage: fast-forwarded, against every frame simulated."""

from typing import Any

import click

import motekit

_DAYS = 1.0
SHORT_VOYAGE = {
    "voyage.days": _DAYS,
    "hardware.battery_mah": 225 * _DAYS / 45,  # as tight as the default
    "simulation.baselines": False,
    "events": [
        {"kind": "door", "day": 0.2, "hours": 0.25},
        {"kind": "node_death", "day": 0.4},
        {"kind": "cooling_failure", "day": 0.6, "hours": 1},
    ],
}


def compare(overrides: dict[str, Any], seed: int) -> tuple[list[float], list[dict[str, Any]]]:
    """Each node's relative error in energy; and the plan's figures, fast and in full."""
    fast, full = (
        motekit.run("container", overrides=overrides | {"simulation.fast_forward": on}, seed=seed)
        for on in (True, False)
    )
    errors = [
        a["energy_j"] / b["energy_j"] - 1 for a, b in zip(fast.nodes, full.nodes, strict=True)
    ]
    return errors, [r.mission["plans"]["negotiated"] for r in (fast, full) if r.mission]


@click.command(help=__doc__)
@click.option("--first-seed", default=0)
@click.option("--runs", default=3)
def main(first_seed: int, runs: int) -> None:
    for seed in range(first_seed, first_seed + runs):
        errors, (fast, full) = compare(SHORT_VOYAGE, seed)
        skipped = 1 - fast["simulated_in_full_s"] / full["simulated_in_full_s"]
        print(
            f"seed {seed}: worst node {max(errors, key=abs):+.2%}, with {skipped:.0%} skipped. "
            f"In full, the estimates' error is {full['measured_error_c']:.3f} C, "
            f"and the filters expect {full['error_c']:.3f} C"
        )


if __name__ == "__main__":
    main()
