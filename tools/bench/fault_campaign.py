"""Every algorithm under random mixes of all faults. Each must finish, and claim no falsehood."""

import math
import random
from dataclasses import replace
from typing import Any

import click

import motekit
from bench.awkward import awkward_problem
from bench.claims import falsehood
from bench.seeded import campaign
from bench.suited import ARRANGED, EVERY, GENERAL, brief, suited
from motekit.core.provisioning.algorithms import DECOMPOSITIONS, choose
from motekit.core.result import CONCLUDED
from motekit.missions.families import generate
from motekit.problems.model import Problem

_TYPICAL_RUN_S = {
    "ideal": 0.03,
    "ieee802154": 0.5,
    "ieee802154-lpl": 10,
    "serial": 0.3,
    "espnow": 0.2,
    "wifi-mqtt": 2,
    "lora-eu868": 200,
}
# Nodes for an exact search, and for the rest as many as brute force can check.
_MOST_NODES = {"colouring": (7, 11), "asymmetric": (3, 5)}
_FIELD_M = 120  # a few hops across, so that messages need relays, and routes fail with them
_RARELY = 0.03  # for what takes long, and mostly repeats a short run


def draw(seed: int) -> tuple[Problem, dict[str, Any]]:
    """A seed's problem, and the options of `solve` for it."""
    dice = random.Random(seed)
    algo = EVERY[seed % len(EVERY)]
    family = dice.choice([*_MOST_NODES, "colouring", "awkward"])
    params = {} if dice.random() < _RARELY else brief(algo, cycles=dice.randint(1, 8))
    if family == "awkward":
        problem = awkward_problem(seed)
        if algo in GENERAL and dice.random() < 0.3:
            params["decomposition"] = dice.choice(DECOMPOSITIONS)
    else:
        problem = generate(family, seed, dice.randint(3, _MOST_NODES[family][algo not in ARRANGED]))
    if "start" in choose(algo).params and dice.random() < 0.15:
        params["start"] = dice.choice(["hush", "cocoa"])
    net = dice.choice(list(_TYPICAL_RUN_S))
    names = sorted({variable.agent for variable in problem.variables})
    faults = _faults(dice, names, _TYPICAL_RUN_S[net])
    options = {"algo": algo, "params": params, "net": net, "faults": faults, "seed": seed}
    options["authenticate"] = dice.random() < 0.1
    if net.startswith("ieee802154") and dice.random() < 0.5:
        places_m = {
            name: (dice.uniform(0, _FIELD_M), dice.uniform(0, _FIELD_M), 0.0) for name in names
        }
        problem = replace(problem, positions_m=places_m)
    return suited(problem, algo), options


def _faults(dice: random.Random, names: list[str], run_s: float) -> motekit.Faults:
    def time_s() -> float:
        return dice.random() * run_s * dice.choice([0.3, 1, 10])

    def cut() -> tuple[list[str], float, float]:
        start_s = time_s()
        end_s = start_s + time_s() * dice.choice([1, 1, 10, 10, 100, math.inf])
        return dice.sample(names, dice.randint(1, len(names))), start_s, end_s

    # A lost node ends most proofs, so a share of the runs must keep all of theirs.
    harsh = dice.random() < 0.8
    return motekit.Faults(
        loss=dice.choice([0, 0.1, 0.3]),
        corrupt=dice.choice([0, 0.05]),
        duplicate=dice.choice([0, 0.2]),
        delay_s=dice.choice([0, 0.01, 0.1]),
        crash=[(dice.choice(names), time_s()) for _ in range(dice.randint(0, harsh))],
        reboot=[(dice.choice(names), time_s()) for _ in range(dice.randint(0, 3 * harsh))],
        partition=[cut() for _ in range(dice.randint(0, 2))],
    )


def trial(seed: int) -> str | None:
    """What went wrong, if anything did."""
    problem, options = draw(seed)
    result = motekit.solve(problem, **options)
    crashed = {name for name, _ in options["faults"].crash}
    living = [variable.name for variable in problem.variables if variable.agent not in crashed]
    complaint: str | None
    if result.status not in CONCLUDED:
        complaint = f"{result.status}: {result.error}"
    elif unset := [name for name in living if result.assignment[name] is None]:
        complaint = f"{unset[0]} has no value, and its node lives"
    else:
        complaint = falsehood(problem, result)
    return complaint and f"{options['algo']} on {options['net']}: {complaint}"


@click.command(help=__doc__)
@click.option("--first-seed", default=0)
@click.option("--runs", default=10_000)
def main(first_seed: int, runs: int) -> None:
    raise SystemExit(bool(campaign("fault_campaign", trial, range(first_seed, first_seed + runs))))


if __name__ == "__main__":
    main()
