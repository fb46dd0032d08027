"""What every local search keeps: a value of its own, and its neighbours' latest."""

from firmware_py.algorithms.lockstep import Lockstep

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.algorithms.lockstep import Heard
    from firmware_py.constraint import Constraint


class LocalSearch(Lockstep):
    """Each cycle opens with a message to every neighbour, whose first field is the value."""

    def begin(self) -> None:
        self.view: dict[int, int] = {}
        if self.value is None:  # otherwise `start` has chosen it
            self.value = self.random.choice(self.values)

    def look(self, heard: "Heard") -> None:
        """Bring the view up to date. A neighbour that has left keeps its last value."""
        assert self.value is not None
        view = self.view
        view[self.id] = self.value
        for neighbour, message in heard.items():
            view[neighbour] = message[0]

    def hidden_from(self, neighbour: int) -> "list[Constraint]":
        """The tables that bear on a neighbour, which it cannot see and this variable can read."""
        return [
            constraint
            for constraint in self.constraints
            if constraint.owned
            and neighbour in constraint.scope
            and all(variable in self.view for variable in constraint.scope)
        ]
