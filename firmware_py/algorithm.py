"""The base class of every algorithm. docs/writing-an-algorithm.md is its tutorial."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from firmware_py.constraint import Constraint
    from firmware_py.negotiation import Negotiation
    from firmware_py.net.codec import Message
    from firmware_py.rand import Random


class Algorithm:
    """The agent of one variable. A node with several variables runs one agent for each.

    Variables are numbered from 0, and so are each variable's values. Override the `on_`
    methods, keep `value` up to date, and call `finish`.
    """

    params: "dict[str, Any]" = {}  # the defaults; on an agent, the values in force
    talks_to_all = False  # True provisions routes to every variable, not only to neighbours
    repairs = False  # True: after a change, only the nodes that it touches start again
    hard_only = False  # True: it satisfies hard constraints, and is never given soft costs
    continuous = False  # True: its variables are intervals, and its constraints formulas
    bound: "int | None" = None  # once proved: no assignment of this component costs less

    # Set before `on_start`.
    id: int
    values: range
    value: "int | None"
    neighbours: list[int]  # variables that share a constraint with this one, less those lost
    constraints: "list[Constraint]"  # those that this node was provisioned with
    upstream: "int | None"  # the neighbour one step nearer the first variable of this component
    variable_count: int
    forbidden: "int | None"  # the cost of a broken hard constraint, if the problem has any
    previous: "int | None"  # the value from this node's last negotiation, if it had one
    epoch: int  # from 0, and higher each time that this node starts again
    hop_ms: int  # about how long a short frame takes to reach a neighbour
    frame_bytes: int  # the most that `announce` takes in one frame
    lossless: bool  # every frame arrives, in order
    duty_cycled: bool  # receivers mostly sleep, so a frame costs far more than a wait
    random: "Random"
    _negotiation: "Negotiation"

    @classmethod
    def check_params(cls, params: "dict[str, Any]") -> None:
        """Raise ValueError, saying what is allowed, if a parameter is out of range."""

    @classmethod
    def notes_bytes(cls, values: int, neighbours: int, table_entries: int) -> int:
        """The heap that a node's agents keep beyond a few numbers a neighbour, for `flash`."""
        return 0

    # Events

    def on_start(self) -> None:
        """The negotiation begins. No other event comes before this one."""

    def on_message(self, sender: int, message: "Message") -> None:
        """Messages from one sender arrive whole, once and in order, even after `finish`."""

    def on_timer(self, tag: "int | str") -> None:
        """The timer with this tag has run out."""

    def on_lost(self, variable: int) -> None:
        """A variable's node has gone silent, and is out of this negotiation for good."""

    def awaited(self) -> "Sequence[int]":
        """Whose death would leave this agent waiting. They are probed when they fall silent."""
        return self.neighbours

    # Actions

    def send(self, to: int, message: "Message") -> None:
        """Send a tuple to one variable."""
        self._negotiation.send(self, to, message)

    def broadcast(self, message: "Message") -> None:
        """Send a tuple to every neighbour, in one frame where the radio allows."""
        self._negotiation.post(self.id, None, self.neighbours, message, True)

    def announce(self, to: "Sequence[int]", message: "Message") -> None:
        """Send a tuple to some neighbours in one frame that nobody acknowledges.

        It may be lost, repeated or overtaken, and other neighbours may hear it too.
        """
        self._negotiation.post(self.id, None, to, message, False)

    def now_ms(self) -> int:
        """The time since this node booted. Other nodes' clocks differ."""
        return self._negotiation.node.now_ms

    def set_timer(self, delay_ms: int, tag: "int | str" = 0) -> None:
        """Have `on_timer(tag)` called after a delay, in place of any timer with that tag."""
        self._negotiation.set_timer(self, delay_ms, tag)

    def cancel_timer(self, tag: "int | str" = 0) -> None:
        """Stop the timer with this tag, if it is running."""
        self._negotiation.cancel_timer(self, tag)

    def finish(self) -> None:
        """Declare that `value` stands, and that this agent waits for nobody."""
        self._negotiation.finish(self)

    def improved(self, cost: int) -> None:
        """Tell the user that this component has a better solution. One agent says so."""
        self._negotiation.node.platform.report(("better", self.id, cost))

    def time_out(self) -> None:
        """Tell the user that a budget is spent: the result is a `timeout`. Then `finish`."""
        self._negotiation.node.platform.report(("timeout",))

    # Memory

    def reserve(self, entries: int, size_bytes: int) -> bool:
        """Ask before building a table. If the node has no room, the user is told its size."""
        return self._negotiation.reserve(entries, size_bytes)

    def release(self, size_bytes: int) -> None:
        """Give back what `reserve` took."""
        self._negotiation.reserve(0, -size_bytes)

    # Costs

    def costs(self, view: dict[int, int], scale: int = 1) -> list[int]:
        """The summed cost of each of this variable's values. See `Constraint.costs`."""
        totals = [0] * len(self.values)
        for constraint in self.constraints:
            costs = constraint.costs(self.id, view, scale)
            for value in self.values:
                totals[value] += costs[value]
        return totals

    def best_values(self, costs: "Sequence[int]") -> list[int]:
        """The values whose cost is lowest."""
        lowest = min(costs)
        return [value for value, cost in enumerate(costs) if cost == lowest]
