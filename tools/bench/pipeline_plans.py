"""ADOPT against SBB on synthetic pipeline networks, adding the paper's heuristics one by one."""

from statistics import geometric_mean
from typing import Any

import click

import motekit
from bench.rows import print_row
from motekit.problems.generators.pipelines import pipelines

_PLAIN = {"dp2": False, "order": "domain"}
_SMALL = {"dp2": False, "order": "small-tree"}
# The algorithm, its parameters, and whether values alternate.
CONTENDERS: dict[str, tuple[str, dict[str, Any], bool]] = {
    "SBB, increasing values": ("sbb", {}, False),
    "SBB": ("sbb", {}, True),
    "ADOPT, chain by domain, increasing values": ("adopt", _PLAIN | {"chain": True}, False),
    "ADOPT, chain by domain": ("adopt", _PLAIN | {"chain": True}, True),
    "ADOPT, chain by degree": ("adopt", _PLAIN | {"chain": True, "order": "degree"}, True),
    "ADOPT, tree by domain": ("adopt", _PLAIN, True),
    "ADOPT, small tree": ("adopt", _SMALL, True),
    "ADOPT, small tree, preprocessing": ("adopt", _SMALL | {"known_bound": "auto"}, True),
    "ADOPT, small tree, DP2 (the default)": ("adopt", {}, True),
    "DPOP": ("dpop", {}, True),
}
_SIZES = ((7, 1), (11, 1), (15, 1), (7, 2), (9, 2))  # nodes and products


def cell(name: str, size: tuple[int, int], seeds: range, timeout_s: float) -> str:
    """Every cost is checked against DPOP's."""
    algo, params, alternating = CONTENDERS[name]
    counts = []
    for seed in seeds:
        problem = pipelines(seed, *size, alternating)
        result = motekit.solve(problem, algo=algo, params=params, seed=seed, timeout_s=timeout_s)
        if result.status == "timeout":
            return "-"
        if result.error or result.cost != motekit.solve(problem, algo="dpop").cost:
            raise click.ClickException(f"{name} on {problem.name}: {result.error or result.cost}")
        # On `ideal`, a hop takes a millisecond and thinking takes no time.
        counts.append((1000 * result.sim_time_s, result.messages))
    return " / ".join(f"{geometric_mean(column):,.0f}" for column in zip(*counts, strict=True))


@click.command(help=__doc__)
@click.option("--size", "sizes", multiple=True, type=(int, click.IntRange(1, 3)), default=_SIZES)
@click.option("--problems", default=5, type=click.IntRange(1), help="Of each size.")
@click.option("--first-seed", default=0)
@click.option("--timeout", default=15.0, help="Seconds for a run. A longer one leaves a dash.")
def main(sizes: list[tuple[int, int]], problems: int, first_seed: int, timeout: float) -> None:
    seeds = range(first_seed, first_seed + problems)
    print(f"Cycles / messages, the geometric mean of {problems} problems")
    print_row("Nodes x products", *(f"{n} x {r}" for n, r in sizes))
    for name in CONTENDERS:
        print_row(name, *(cell(name, size, seeds, timeout) for size in sizes))


if __name__ == "__main__":
    main()
