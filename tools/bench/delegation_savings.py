"""What delegation saves on its paper's random DisCSPs: messages, and on a radio joules."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest import mock

import click

import motekit
from bench.rows import print_row
from firmware_py.algorithms.satisfaction._satisfier import END, TALLY, Satisfier
from motekit.core.tally import energy_by_state_j
from motekit.problems.generators.discsp import discsp
from motekit.problems.model import Problem

_IDEAL_COLUMNS = ("messages", "nccc", "ending")
_RADIO_COLUMNS = ("messages", "frames", "seconds", "joules", "transmit_j", "listen_j")


@contextmanager
def counting_endings(totals: Counter[str]) -> Iterator[None]:
    """Add up the messages that only find and announce the end."""
    send = Satisfier.send

    def counted(agent: Satisfier, to: int, message: tuple[Any, ...]) -> None:
        totals["ending"] += message[0] in (TALLY, END)
        send(agent, to, message)

    with mock.patch.object(Satisfier, "send", counted):
        yield


def measure(
    algo: str, delegation: bool, problems: dict[int, Problem], net: str
) -> tuple[dict[str, float], list[str]]:
    """The means, and each problem's status."""
    totals: Counter[Any] = Counter()
    statuses = []
    for seed, problem in problems.items():
        with counting_endings(totals):
            params = {"delegation": delegation}
            result = motekit.solve(problem, algo=algo, params=params, net=net, seed=seed)
        if result.status not in ("optimal", "infeasible"):
            raise click.ClickException(f"{algo} on {problem.name}: {result.status}, {result.error}")
        statuses.append(result.status)
        counts = {"messages": result.messages, "nccc": result.nccc, "frames": result.frames}
        totals.update(counts)
        if result.energy_j is not None:
            by_state_j = energy_by_state_j(result.nodes)
            totals.update({f"{state}_j": joules for state, joules in by_state_j.items()})
            totals.update({"seconds": result.sim_time_s, "joules": result.energy_j})
    return {key: total / len(problems) for key, total in totals.items()}, statuses


def cell(without: float, delegating: float) -> str:
    """Both figures, and the change."""
    shape = ",.0f" if without >= 50 else ".3g"
    return f"{without:{shape}} → {delegating:{shape}} ({delegating / without - 1:+.0%})"


@click.command(help=__doc__)
@click.option("--nodes", default=30, type=click.IntRange(2))
@click.option("--values", default=10, type=click.IntRange(1))
@click.option("--density", default=0.3, type=click.FloatRange(0, 1))
@click.option("--tightness", multiple=True, default=(0.2, 0.3, 0.4, 0.5, 0.7), type=float)
@click.option("--net", default="ideal")
@click.option("--problems", default=5, type=click.IntRange(1), help="For each row.")
@click.option("--first-seed", default=0)
def main(
    nodes: int,
    values: int,
    density: float,
    tightness: tuple[float, ...],
    net: str,
    problems: int,
    first_seed: int,
) -> None:
    columns = _IDEAL_COLUMNS if net == "ideal" else _RADIO_COLUMNS
    print(f"Without delegation → with it, the mean of {problems} problems")
    print_row("Tightness", "Satisfiable", "Algorithm", *columns)
    for share in tightness:
        seeds = range(first_seed, first_seed + problems)
        batch = {seed: discsp(seed, nodes, values, density, share) for seed in seeds}
        agreed = None
        for algo in ("abt", "idibt"):
            without, statuses = measure(algo, False, batch, net)
            delegating, others = measure(algo, True, batch, net)
            agreed = agreed or statuses
            if not agreed == statuses == others:
                raise click.ClickException(f"The searches disagree at a tightness of {share}.")
            cells = [cell(without[key], delegating[key]) for key in columns]
            print_row(share, statuses.count("optimal"), f"`{algo}`", *cells)


if __name__ == "__main__":
    main()
