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
# A second round on a battery this small may reach another plan than the full run's.
_TIGHT_VOYAGE = {
    "voyage.days": 0.25,
    "layout.nodes": 8,
    "layout.size_m": [3, 2.35, 2.4],
    "simulation.baselines": False,
    "events": [{"kind": "door", "day": 0.05, "hours": 0.1}, {"kind": "node_death", "day": 0.1}],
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
@click.option("--tight-mah", type=float, help="Instead: 8 nodes for six hours on this battery.")
def main(first_seed: int, runs: int, tight_mah: float | None) -> None:
    voyage = _TIGHT_VOYAGE | {"hardware.battery_mah": tight_mah} if tight_mah else SHORT_VOYAGE
    for seed in range(first_seed, first_seed + runs):
        errors, (fast, full) = compare(voyage, seed)
        skipped = 1 - fast["simulated_in_full_s"] / full["simulated_in_full_s"]
        print(
            f"seed {seed}: worst node {max(errors, key=abs):+.2%}, with {skipped:.0%} skipped. "
            f"In full, the estimates' error is {full['measured_error_c']:.3f} C, "
            f"and the filters expect {full['error_c']:.3f} C"
        )


if __name__ == "__main__":
    main()
