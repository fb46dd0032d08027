"""Messages under each decomposition, on the MVA paper's random graphs (its Figure 6)."""

import click

import motekit
from bench.rows import print_row, traffic_cell
from motekit.core.provisioning.algorithms import DECOMPOSITIONS
from motekit.core.result import Result
from motekit.problems.generators.multi_variable import multi_variable

# Agents, variables on each, and how many of those are interface variables.
SHAPES = {
    "agents": [(agents, 4, 1) for agents in (2, 3, 4, 5)],
    "interface": [(4, 4, interface) for interface in (1, 2, 3, 4)],
}
ALGORITHMS = ("afb", "dpop", "dgibbs")
_LABELS = ("Pseudo-agents", "Compilation", "MVA lazy", "MVA eager")


def measure(
    algo: str, decomposition: str, shape: tuple[int, int, int], seeds: range, timeout_s: float
) -> list[Result] | str:
    """The results, or why there are none. D-Gibbs has Gibbs rows and no hard constraints."""
    samples = algo == "dgibbs"
    params = {"decomposition": decomposition}
    if samples and decomposition.startswith("mva"):
        params["local_solver"] = "gibbs"
    results = []
    for seed in seeds:
        problem = multi_variable(seed, *shape, tightness=0 if samples else 0.4)
        result = motekit.solve(problem, algo=algo, params=params, seed=seed, timeout_s=timeout_s)
        if result.status == "timeout":
            return "timeout"
        if result.status == "failed":
            if "memory_kb" not in str(result.error):
                raise click.ClickException(f"{algo}, {decomposition}, seed {seed}: {result.error}")
            return "too big"
        results.append(result)
    return results


def _optima(results: list[Result]) -> tuple[float | None, ...]:
    return tuple(r.cost if r.status == "optimal" else None for r in results)


@click.command(help=__doc__)
@click.option("--algo", "algos", multiple=True, type=click.Choice(ALGORITHMS))
@click.option("--problems", default=10, show_default=True)
@click.option("--timeout", "timeout_s", default=20.0, show_default=True, help="For each run.")
def main(algos: tuple[str, ...], problems: int, timeout_s: float) -> None:
    print("External + internal messages (thousands of checks)")
    print_row("Algorithm", "Agents", "Interface", *_LABELS)
    print("|---" * 7 + "|")
    for algo in algos or ALGORITHMS:
        for shape in dict.fromkeys(SHAPES["agents"] + SHAPES["interface"]):
            runs = [measure(algo, d, shape, range(problems), timeout_s) for d in DECOMPOSITIONS]
            if len({_optima(run) for run in runs if not isinstance(run, str)}) > 1:
                raise click.ClickException(f"{algo} proves different optima on {shape}.")
            cells = [run if isinstance(run, str) else traffic_cell(run) for run in runs]
            print_row(f"`{algo}`", shape[0], f"{shape[2]} of {shape[1]}", *cells)


if __name__ == "__main__":
    main()
