"""The shapes of provisions, settings and events. docs/wire.md explains their fields.

They are for readers and type checkers only, so they cost a board nothing. All of them are stored:
a key keeps its meaning for good, and a new one needs a default.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence
    from typing import Any, Literal, NotRequired, TypeAlias, TypedDict

    ClassName: TypeAlias = tuple[str, str]  # a module, and a name in it

    # A provision: all that a node knows at boot

    class LinkSettings(TypedDict):
        mtu_bytes: int
        slot_ms: int
        reply_ms: int
        hop_ms: int
        max_tries: int
        broadcast_min: int
        duty_cycled: bool
        limit_bytes: int
        routes: dict[int, Any]  # by destination: the relays of each route

    class ProblemSettings(TypedDict):
        # number, values, neighbours, upstream neighbour, places in `constraints`
        variables: Sequence[tuple[int, int, Sequence[int], int | None, Sequence[int]]]
        # scope, sizes, array typecode, packed table, whether it is owned
        constraints: Sequence[tuple[tuple[int, ...], tuple[int, ...], str, bytes, bool]]
        forbidden: int | None

    class SensorSettings(TypedDict):
        periods_ms: Sequence[int]
        voyage_ms: int
        review_ms: int
        gateway: int
        backups: NotRequired[Sequence[int]]  # other gateways, best first
        shares: NotRequired[bool]
        upstream: int | None
        alarm_above_c: float
        # covariance, set point, memory, noise
        estimator: NotRequired[tuple[Sequence[Sequence[float]], float, int, float]]
        errors: Mapping[int, Sequence[int]]
        battery_weight: int
        reserve_permille: int
        ceiling: int
        fixed_rate: int | None
        fixed_na: int
        send_na: Sequence[int]
        hear_na: Sequence[int]

    class RadarSettings(TypedDict):
        periods: int
        period_ms: int
        deadline_ms: int
        range_m: int
        radars: Sequence[int]
        places: Sequence[tuple[int, int, int, int]]  # controller, radar, x and y in metres
        tracks: bytes

    class AppSettings(TypedDict):
        code: ClassName  # the user's
        name: str
        settings: dict[str, Any]
        channels: Sequence[str]  # a reading is logged under its channel's place in these
        readable: Sequence[str]
        gateway: int
        upstream: int | None
        upload_ms: int
        battery_mc: int
        hard_only: bool  # the algorithm takes no soft costs
        nodes: dict[int, str]  # on a gateway: the names of those that report to it

    class TreeSettings(TypedDict):
        period_ms: int
        max_hops: int
        turn_ms: int  # for a frame to be made, sent and handled
        start_ms: int  # for the radio to start, until that has been measured
        good_dbm: int  # a weaker link is a last resort
        tolerance_ppm: int  # of a sleep clock that has not been calibrated
        report_periods: Sequence[int]  # the choices, shortest first
        relays: bool  # False: it talks only to a bridge, and only when it has something to say
        station: int
        bridges: Sequence[int]
        talk_ms: int  # the length of a gathering's talk
        talk_periods: int  # between regular talks; 0 for one only when some node asks
        replan_ms: int  # 0 for never
        began_s: int  # on the station: when this run began, in Unix time
        # The least wait for a deep sleep, in ms; the µA that it saves; a boot's uncounted µC
        deep: NotRequired[tuple[int, int, int]]
        fixed: tuple[int, int] | None  # the parent and the slot, in a plan that the host has made
        plan: ClassName | None  # if it negotiates the tree
        talks: ClassName | None  # if its application has neighbours
        algorithm: ClassName  # that negotiates the tree
        params: dict[str, Any]
        costs: tuple[int, int, Sequence[tuple[int, int, int]]]  # see `plan.py`
        price_step_mc: int
        # capacity in mC; µA asleep, awake and for the radio; µC a frame; millivolts and thousandths
        gauge: tuple[int, int, int, int, int, Sequence[tuple[int, int]]]

    class LoggerSettings(TypedDict):
        sample_ms: int
        samples_per_record: int  # with a delta, at the most
        delta_centi_c: int  # 0 for none
        alarm_above_centi_c: int
        estimator: NotRequired[tuple[Sequence[Sequence[float]], float, int, float]]

    class Sections(TypedDict, total=False):
        """What a mission adds to the part that every node has."""

        hosts: Sequence[int] | None
        problem: ProblemSettings
        formulas: dict[int, Any]
        layout: dict[str, Any]
        container: SensorSettings
        radar: RadarSettings
        app: AppSettings
        tree: TreeSettings
        logger: LoggerSettings

    class Provision(Sections):
        """A node pops the keys that it needs only once, to free their heap."""

        address: int
        neighbours: tuple[int, ...]
        node_count: int
        variable_count: int
        run: int
        seed: int
        table_bytes: int
        algorithm: ClassName
        params: dict[str, Any]
        application: NotRequired[ClassName]
        delivery: NotRequired[ClassName]
        framer: NotRequired[ClassName]
        key: NotRequired[bytes]
        link: NotRequired[LinkSettings]

    # A board's settings: its link, sensors and log

    class MqttSettings(TypedDict, total=False):
        broker: tuple[str, int]
        topic: str
        login: tuple[bytes, ...]
        keepalive_s: int
        tls: tuple[bytes, str, tuple[int, ...]] | None
        wifi: tuple[str | None, str | None]

    # A driver's module and class, and its constructor's arguments by position and by name
    DriverSettings: TypeAlias = tuple[str, str, tuple[int | str, ...], dict[str, int]]

    class BoardSettings(MqttSettings, total=False):
        address: int
        neighbours: tuple[int, ...]
        fleet: str
        control_key: bytes
        board: ClassName
        link: ClassName
        provision: str  # the file's path, added at boot
        data: str  # the folder of the state and the log
        page_records: int
        log_ms: int
        watchdog_ms: int
        drain_ua: int
        light_sleep: bool
        sensing: ClassName | None
        drivers: Sequence[DriverSettings]
        channels: dict[str, tuple[int, int, float, float]]  # driver, quantity, scale, offset
        sample_ms: int
        uart: tuple[int, int, int] | None
        channel: int  # ESP-NOW's
        on_air: Sequence[int]
        battery_pin: int | None  # the ADC pin of a divider
        battery_ratio: float  # the battery's voltage over the pin's; 2 by default
        station: int  # on a bridge: the address that `on_wire` is told of

    # An event: one entry of a node's log

    Event: TypeAlias = (
        tuple[Literal["up", "down", "timeout", "unreadable"]]
        | tuple[Literal["down"], str]  # why, if a gateway says so
        | tuple[Literal["fault"], str]  # the start of an error that a sleeping node raised
        | tuple[Literal["lost", "back"], int]  # a node
        | tuple[Literal["clock"], int]  # by how many milliseconds it was behind
        | tuple[Literal["state"], *tuple[Any, ...]]  # a summary
        | tuple[Literal["value"], int, int | None]  # a variable, its value
        | tuple[Literal["better", "bound"], int, int]  # an agent, a cost
        | tuple[Literal["too big"], int, int, int]  # entries, bytes needed, bytes free
        | tuple[Literal["round"], int, str]  # its number, why it was called
        | tuple[Literal["plan"], int, int]  # the round, the value agreed
        | tuple[Literal["alarm"], int, int]  # a node, hundredths of a degree
        | tuple[Literal["clear"], int, int]
        | tuple[Literal["scan"], int, str, int | None]  # period, directions, time to agree
        # Records made in a span were off by errors that changed evenly from its start to its end.
        | tuple[Literal["drift"], int, int, int, int]  # its start, its length, the two corrections
        | tuple[Literal["parent"], int | None, int]  # None if it has none; hops from a bridge
        | tuple[Literal["tree"], int, int]  # the period of a gathering, and the role agreed there
        # Part of a message to the gateway, in hexadecimal; its place among the parts; their count
        | tuple[Literal["m"], str, int, int]
        | tuple[Literal["r"], int, float | None]  # a reading: its channel, its value
        | tuple[Literal["log"], str, bool]  # part of a line, whether more follows
        | tuple[Literal["agreed"], float | str]  # an application's value
        | tuple[Literal["message"], int, str]  # to a gateway: from whom, as Python writes it
    )
