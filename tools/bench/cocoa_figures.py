"""CoCoA on ten problems of each family, beside the figures of its authors' code (jSAM)."""

from statistics import mean

import click

import motekit
from motekit.missions.families import generate

AUTHORS = {  # (family, unique_first): (cost, messages)
    ("colouring", False): (193, 8_828),
    ("colouring", True): (152, 15_366),
    ("asymmetric", False): (30_400, 4_821),
    ("asymmetric", True): (28_888, 6_835),
}


def measure(family: str, unique_first: bool, seeds: range) -> tuple[float, float]:
    """The mean cost and the mean number of messages."""
    params = {"unique_first": unique_first}
    results = [
        motekit.solve(generate(family, s), algo="cocoa", params=params, seed=s) for s in seeds
    ]
    assert all(result.status == "finished" for result in results)
    return mean(r.cost or 0 for r in results), mean(r.messages for r in results)


@click.command(help=__doc__)
@click.option("--first-seed", default=0)
def main(first_seed: int) -> None:
    for (family, unique_first), (their_cost, their_messages) in AUTHORS.items():
        cost, messages = measure(family, unique_first, range(first_seed, first_seed + 10))
        print(
            f"{family:<11} unique_first={unique_first!s:<6}"
            f"cost {cost:>9,.1f} ({cost / their_cost - 1:+.1%})  "
            f"messages {messages:>7,.0f} ({messages / their_messages - 1:+.1%})"
        )


if __name__ == "__main__":
    main()
