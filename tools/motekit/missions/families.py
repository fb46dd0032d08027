"""Every family that `generate` makes. Two of them are drawn from a mission's own model."""

from collections.abc import Callable

from motekit.files.errors import InputError, suggest
from motekit.problems.generators.classic import (
    asymmetric,
    colouring,
    ising_grid,
    ising_random,
    ising_small_world,
)
from motekit.problems.generators.continuous import quadratic_graph, quadratic_tree
from motekit.problems.generators.discsp import discsp
from motekit.problems.generators.max_discsp import max_discsp
from motekit.problems.generators.multi_variable import multi_variable
from motekit.problems.generators.pipelines import pipelines
from motekit.problems.model import Problem


def sensor(seed: int, nodes: int = 50) -> Problem:
    """Sharing rates of 1 to 11 Hz under battery limits, from the container mission's model."""
    from motekit.missions.container.deployment import Deployment
    from motekit.missions.container.scenario import load_scenario

    scenario = load_scenario("container-paper", {"layout.nodes": nodes})
    return Deployment(scenario, seed).problem(f"sensor planning, seed {seed}")


def _radar(seed: int, nodes: int = 64) -> Problem:
    """Radars on a grid, 16 to an agent, under storms that link them all."""
    from motekit.missions.radar.family import radar_problem

    rows = 8 if nodes >= 64 else 4
    if nodes % rows:
        raise InputError(f"{nodes} radars do not fill {rows} rows. Try 32, 64, 96, 128 or 160.")
    return radar_problem(nodes // rows, rows, seed)


FAMILIES: dict[str, Callable[..., Problem]] = {
    family.__name__.strip("_").replace("_", "-"): family
    for family in (
        *(colouring, asymmetric, sensor, ising_small_world, ising_grid, ising_random),
        *(discsp, max_discsp, multi_variable, _radar, pipelines, quadratic_tree, quadratic_graph),
    )
}
_ALIASES = {"coloring": "colouring", "ising": "ising-grid", "pipeline": "pipelines"}


def generate(
    kind: str, seed: int, nodes: int | None = None, products: int | None = None
) -> Problem:
    family = FAMILIES.get(_ALIASES.get(kind.lower(), kind.lower()))
    if family is None:
        raise InputError(f"There is no family '{kind}'. {suggest(kind, FAMILIES)}")
    if products and family is not pipelines:
        raise InputError(f"--products is for pipelines, and this is {kind}. Leave it out.")
    sizes = {"nodes": nodes, "products": products}
    return family(seed, **{key: size for key, size in sizes.items() if size is not None})
