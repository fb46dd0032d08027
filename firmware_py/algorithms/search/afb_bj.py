"""AFB-BJ: AFB that tries the cheapest value first, and jumps back over variables that cannot help.

docs/search.md says how it differs from print.
"""

from firmware_py.algorithms.search.afb import Afb
from firmware_py.algorithms.shared.arranged import Arranged

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.net.codec import Message


class AfbBj(Afb):
    """AFB with backjumping and value ordering. The best of the exact searches.

    Reference: AFB-BJ. Gershman, Meisels and Zivan, 2007.
    Limits: about 25 variables. No proof if a node is lost.
    """

    params = Arranged.params

    def estimate(self, depth: int) -> "Message":
        """The paper's FC: a figure for every depth, less the leading zeros."""
        costs = self.local.least[: depth + 1]
        return tuple(costs[min(costs.count(0), depth) :])

    def next_baggage(self) -> "Message":
        """For each variable so far, the least that the CPA up to it costs with another value.

        The paper's PC has the cost with the present value, which lazy tables can make the dearer.
        """
        other = self.past_cost + self.untried[-1][0] if self.untried else self.upper
        return self.baggage + (other,)

    def backtrack_to(self) -> int:
        """The latest variable whose other values might beat the bound."""
        for position in range(self.position - 1, -1, -1):
            least = self.baggage[position] + self.local.least[position]
            if least < self.upper and least + self.future_cost(position) < self.upper:
                return position
        return -1
