"""Every combination of some settings, as trials and as the rows of one table."""

import hashlib
import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from motekit.core.mission import FAULT_FLAGS, SCENARIO_KEYS, Mission, Request, Settings, Variant
from motekit.core.profiles import load_profile
from motekit.core.provisioning.algorithms import COMMON_PARAMS, choose
from motekit.core.registry import PROBLEM, is_scenario, mission_type, open_scenario
from motekit.files.errors import InputError, printable, suggest
from motekit.files.text import read_text, snapshot
from motekit.studies import trial
from motekit.studies.installation import installation_digest
from motekit.studies.trial import Outcome, Trial
from simnet.energy import Battery, Board
from simnet.radio import Radio

SCHEMA = 1
_MOST_RUNS = 1_000_000
# A wrong name here is a slip of the hand, never a combination worth a row.
_NAMES: dict[str, Callable[[str], object]] = {
    "net": lambda name: name.lower() == "ideal" or load_profile(Radio, name),
    "board": lambda name: load_profile(Board, name),
    "hardware.battery": lambda name: load_profile(Battery, name),
    "links": lambda name: read_text(Path(name)),
    "layout.file": lambda name: read_text(Path(name)),
}

Axes = Mapping[str, Sequence[Any]]  # each setting's values; None leaves it as it is


class Contender(NamedTuple):
    """An algorithm, and the parameters that are its alone."""

    algo: str
    params: dict[str, Any]

    @property
    def label(self) -> str:
        own = ",".join(f"{key}={_text(value)}" for key, value in self.params.items())
        return printable(f"{self.algo}:{own}" if own else self.algo)


@dataclass(frozen=True)
class Point:
    """All that its runs share, which is everything but the seed."""

    contender: Contender
    cells: dict[str, Any]
    key: str
    texts: dict[str, str]
    prepared: Variant | None = None
    error: str = ""  # why it is not prepared


class Grid:
    """Refuses what cannot work at all. A combination that is merely bad gets failed rows."""

    def __init__(
        self,
        sources: Sequence[str],
        contenders: Sequence[Contender],
        params: Axes,
        settings: Axes,
        seeds: Sequence[int],
        allow_code: bool = False,
        with_rivals: bool = False,
    ) -> None:
        """With no `contenders`, each source runs its default, or `with_rivals` a usual few.

        `settings` may have dotted keys.
        """
        self.seeds = seeds
        self._installation = installation_digest()
        self._texts: dict[str, str] = {}
        self._params, self._settings = params, _in_order(settings)
        _check_size([sources, contenders, *params.values(), *settings.values(), seeds])
        self.subjects = self._open(sources, allow_code)
        with snapshot(self._texts):
            self._check_names()
            pairs = [
                (subject, *_identify(contender))
                for subject in self.subjects
                for contender in contenders or _usual(subject, with_rivals)
            ]
        _check_params(params, pairs)
        self.points = [point for pair in pairs for point in self._points(*pair)]
        for label in dict.fromkeys(point.contender.label for point in self.points):
            self._check_can_start([p for p in self.points if p.contender.label == label])

    def trials(self) -> list[Trial]:
        """Each distinct run once."""
        distinct = {point.key: point for point in self.points}
        return [
            Trial(f"{key}-{seed}", point.prepared.simulate, point.texts, seed)
            for key, point in distinct.items()
            if point.prepared
            for seed in self.seeds
        ]

    def rows(self, point: Point, outcomes: Mapping[str, Outcome]) -> Iterator[dict[str, Any]]:
        """A row for each seed. `outcomes` goes by the trials' keys."""
        own = self.subjects[0].measures.own
        columns = (*trial.COLUMNS, *own, "error", "notes")
        for seed in self.seeds:
            outcome = outcomes[f"{point.key}-{seed}"] if point.prepared else None
            outcome = outcome or trial.failure(point.error)
            yield point.cells | {"seed": seed} | {name: outcome.get(name) for name in columns}

    def _open(self, sources: Sequence[str], allow_code: bool) -> list[Mission]:
        if not any(map(is_scenario, sources)):
            return [mission_type(PROBLEM)(Request(name, allow_code=allow_code)) for name in sources]
        for name in sources:
            if not is_scenario(name):
                raise InputError(f"{name}: problems and scenarios do not mix. Sweep each apart.")
        with snapshot(self._texts):
            opened = [open_scenario(Request(name)) for name in sources]
        for other in opened:
            if (other.kind, other.measures) != (opened[0].kind, opened[0].measures):
                raise InputError(
                    f"{other.request.source}: two missions do not mix. Sweep each apart."
                )
        return opened

    def _check_names(self) -> None:
        for key, check in _NAMES.items():
            for name in filter(None, self._settings.get(key, ())):
                check(name)

    def _points(self, subject: Mission, contender: Contender, takes: list[str]) -> Iterator[Point]:
        """A parameter is an axis only for those that have it, and have not set it themselves."""
        free = [key for key in takes if key not in contender.params]
        axes = {key: self._params[key.lower()] for key in free if key.lower() in self._params}
        for params, given in product(_combinations(axes), _combinations(self._settings)):
            yield self._point(subject, contender, params | contender.params, given)

    def _point(
        self, subject: Mission, contender: Contender, params: dict[str, Any], given: Settings
    ) -> Point:
        prepared, error, settings = None, "", given
        with snapshot(self._texts) as texts:
            try:
                prepared = subject.vary(contender.algo, params, given)
                params, settings = prepared.params, given | prepared.settings
            except InputError as raised:
                error = str(raised)
        events = FAULT_FLAGS if subject.kind == PROBLEM else ()
        cells = {
            source_kind(subject): subject.request.source,
            "algo": contender.algo,
            **{f"param.{key}": value for key, value in params.items()},
            **{key: settings.get(key) for key in (*SCENARIO_KEYS, *events, *self._settings)},
        }
        cells = {key: _cell(key, value) for key, value in cells.items()}
        # A scenario's identity holds its dotted keys, so naming a default value changes nothing.
        decisive = {key: cell for key, cell in cells.items() if key not in self._dotted()}
        identity = prepared.identity if prepared else cells
        whole = [self._installation, decisive, identity, sorted(texts.values())]
        key = hashlib.sha256(json.dumps(whole, sort_keys=True).encode()).hexdigest()[:32]
        return Point(contender, cells, key, texts, prepared, error)

    def _dotted(self) -> set[str]:
        return self._settings.keys() - {*SCENARIO_KEYS, *FAULT_FLAGS}

    def _check_can_start(self, points: list[Point]) -> None:
        errors = []
        for point in points:
            try:
                if point.prepared is None:
                    raise InputError(point.error)
                with snapshot(self._texts):
                    point.prepared.rehearse(self.seeds[0])
                return
            except InputError as error:
                errors.append(error)
        raise errors[0]


def aligned(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The rows, each with a column for every algorithm's parameters, after `algo`."""
    params = sorted({key for row in rows for key in row if key.startswith("param.")})
    columns = [key for key in rows[0] if key not in params]
    at = columns.index("algo") + 1
    columns[at:at] = params
    return [{column: row.get(column) for column in columns} for row in rows]


def source_kind(mission: Mission) -> str:
    return "problem" if mission.kind == PROBLEM else "scenario"


def _usual(subject: Mission, with_rivals: bool) -> list[Contender]:
    names = subject.rivals if with_rivals else [subject.algo]
    return [Contender(name, {}) for name in names]


def _in_order(settings: Axes) -> dict[str, list[Any]]:
    """By the flags' names, and in one order however they were typed."""
    flags = {key: flag for flag, key in SCENARIO_KEYS.items()}
    axes: dict[str, list[Any]] = {}
    for key, values in settings.items():
        name = flags.get(key, key)
        if name in axes:
            raise InputError(f"{SCENARIO_KEYS[name]} is given by a flag and by --set. Keep one.")
        axes[name] = [str(v) if name in _NAMES and v is not None else v for v in values]
    order = [*SCENARIO_KEYS, *FAULT_FLAGS, *sorted(axes)]
    return {name: axes[name] for name in order if name in axes}


def _check_size(axes: list[Sequence[Any]]) -> None:
    count = math.prod(len(axis) or 1 for axis in axes)
    if count > _MOST_RUNS:
        raise InputError(f"That is {count:,} runs, and {_MOST_RUNS:,} is the most. Split it up.")


def _identify(contender: Contender) -> tuple[Contender, list[str]]:
    """The contender as its algorithm spells it, and the parameters that it takes."""
    choice = choose(*contender)
    spellings = {key.lower(): key for key in choice.params}
    own = {spellings[key.lower()]: value for key, value in contender.params.items()}
    common = [key for key in COMMON_PARAMS if key != "points" or not choice.kind.continuous]
    return Contender(choice.name, own), list({**choice.params, **dict.fromkeys(common)})


def _check_params(params: Axes, pairs: list[tuple[Mission, Contender, list[str]]]) -> None:
    known = {key.lower(): key for *_, takes in pairs for key in takes}
    for key in params:
        if key not in known:
            hint = suggest(key, known.values())
            raise InputError(f"None of these algorithms has a parameter '{key}'. {hint}")


def _combinations(axes: Axes) -> Iterator[dict[str, Any]]:
    for values in product(*axes.values()):
        yield {key: value for key, value in zip(axes, values, strict=True) if value is not None}


def _cell(key: str, value: Any) -> Any:
    """A plain value. Faults are written as their flags take them."""
    if key in FAULT_FLAGS:
        return printable(" ".join(_event_text(*event) for event in value or ())) or None
    if value is None or isinstance(value, int) or (type(value) is float and math.isfinite(value)):
        return value
    return printable(_text(value))


def _event_text(nodes: str | Sequence[str], *times_s: float) -> str:
    names = nodes if isinstance(nodes, str) else ",".join(nodes)
    return f"{names}@{':'.join(str(time_s) for time_s in times_s if time_s != math.inf)}"


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
