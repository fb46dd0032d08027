"""CoCoA on 30 nodes over ieee802154, at 30 % loss and 5 % corruption, auditing every message."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest import mock

import click

import motekit
from firmware_py import Algorithm
from motekit.core.provisioning.algorithms import choose
from motekit.missions.families import generate

Post = dict[tuple[int, int], list[tuple[Any, ...]]]  # by sender and addressee, in order
FAULTS = motekit.Faults(loss=0.3, corrupt=0.05)


@contextmanager
def audit(kind: type[Algorithm]) -> Iterator[tuple[Post, Post]]:
    """Note what an algorithm's agents send, and what they are given."""
    sent: Post = defaultdict(list)
    received: Post = defaultdict(list)
    on_message = kind.on_message

    def send(agent: Algorithm, to: int, message: tuple[Any, ...]) -> None:
        sent[agent.id, to].append(message)
        Algorithm.send(agent, to, message)

    def broadcast(agent: Algorithm, message: tuple[Any, ...]) -> None:
        for to in agent.neighbours:
            sent[agent.id, to].append(message)
        Algorithm.broadcast(agent, message)

    def receive(agent: Algorithm, sender: int, message: tuple[Any, ...]) -> None:
        received[sender, agent.id].append(message)
        on_message(agent, sender, message)

    with mock.patch.multiple(kind, send=send, broadcast=broadcast, on_message=receive):
        yield sent, received


def trial(seed: int) -> tuple[motekit.Result, bool]:
    """A run, and whether it finished with every message delivered whole, once and in order."""
    problem = generate(("colouring", "asymmetric")[seed % 2], seed, 30)
    with audit(choose("cocoa").kind) as (sent, received):
        result = motekit.solve(problem, algo="cocoa", net="ieee802154", faults=FAULTS, seed=seed)
    return result, result.status == "finished" and not result.lost and sent == received


@click.command(help=__doc__)
@click.option("--first-seed", default=0)
@click.option("--runs", default=200)
def main(first_seed: int, runs: int) -> None:
    trials = [trial(seed) for seed in range(first_seed, first_seed + runs)]
    failed = [result.seed for result, sound in trials if not sound]
    messages = sum(result.messages for result, _ in trials)
    refused = sum(node["frames_refused"] for result, _ in trials for node in result.nodes)
    print(f"{runs - len(failed)} of {runs} runs were sound. Failed seeds: {failed or 'none'}")
    print(f"{messages:,} messages audited; {refused:,} damaged frames refused")
    raise SystemExit(bool(failed))


if __name__ == "__main__":
    main()
