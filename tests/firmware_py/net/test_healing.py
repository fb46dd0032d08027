import random
from itertools import combinations, pairwise

import networkx as nx
import pytest

import motekit
from bench.tape import play, recording
from firmware_py.net import codec
from firmware_py.net.frame import BROADCAST, RELAYED
from firmware_py.net.reliable import ReliableDelivery
from firmware_py.net.segment import pack_path
from firmware_py.node import Program
from motekit.core.link import Link
from motekit.core.profiles import load_hardware
from motekit.core.provisioning.algorithms import choose
from motekit.core.provisioning.provision import Fleet, class_name
from motekit.core.provisioning.routes import Router
from motekit.core.trace.messages import open_frame
from simnet.faults import LinkFaults
from simnet.mote import Mote
from simnet.propagation import from_graph
from simnet.world import World
from support import colouring

POST = [(number, bytes(range(size))) for number, size in enumerate([250, 3, 90])]


class Postbox(Program):
    def on_message(self, source, message):
        self.node.platform.report(("got", message))

    def on_lost(self, address):
        self.node.platform.report(("lost", address))


class Noting(Mote):
    """Keeps what its firmware sends."""

    def transmit(self, to, frame):
        self.world.sent.append((self.address, to, frame))
        super().transmit(to, frame)


class Net:
    """Nodes with a sound link on each edge. All are provisioned with routes to node 0."""

    def __init__(self, graph, seed=0, radio="ieee802154", signed=False, plain=(), **faults):
        hardware, faults = load_hardware(radio, None), LinkFaults(**faults)
        self.mtu_bytes = hardware.radio.mtu_bytes
        links = from_graph(len(graph), graph.edges, hardware.radio, seed)
        self.router = Router(hardware.radio, [dict(row) for row in links])
        for a, b, state in graph.edges(data="state"):  # of which the host knows nothing
            if state:
                del links[max(a, b)][min(a, b)]
            if state == "broken":
                del links[min(a, b)][max(a, b)]
        link = Link.of(hardware, faults, 0)
        fleet = Fleet(choose("dsa"), seed, len(graph), (), self.router, link, 0, signed)
        world = self.world = World(hardware.radio, links, faults, seed)
        world.sent = []
        for address in range(len(graph)):
            changes = {"delivery": class_name(ReliableDelivery)} if address in plain else {}
            provision = fleet.provision(address, [], Postbox, changes, [0])
            world.motes.append(Noting(world, address, provision, hardware.board))
            world.motes[-1].boot()

    def relays_of(self, source):
        return {relay for route in self.router.routes(source, [0])[0] for relay in route}

    def kill(self, addresses):
        for address in addresses:
            self.world.motes[address].crash()

    def post(self, *sources, messages=POST):
        """Send to node 0, and run until all is quiet. Returns what has arrived there."""
        for source in sources:
            mote = self.world.motes[source]
            mote.node.on_wake()
            for message in messages:
                mote.node.delivery.send([0], codec.encode(message))
            mote._settle(mote.node, 0)
        assert self.world.run_events(2_000_000), "it never goes quiet"
        assert all(len(frame) <= self.mtu_bytes for _, _, frame in self.world.sent)
        return self.events("got")

    def events(self, kind):
        return [record.event[1] for record in self.world.log if record.event[0] == kind]

    def requests(self):
        """Who sent each."""
        return [a for a, to, frame in self.world.sent if to == BROADCAST and not open_frame(frame)]


def with_detour(relays):
    """Node 1 reaches node 0 through any of 2, 3 and 4, or by a long way round."""
    graph = nx.Graph((end, relay) for end in (0, 1) for relay in (2, 3, 4))
    nx.add_path(graph, [1, *range(5, 5 + relays), 0])
    return graph


@pytest.mark.parametrize("seed", range(40))
def test_data_gets_through_exactly_if_a_path_is_left(seed):
    dice = random.Random(seed)
    graph = nx.empty_graph(2)
    while not nx.is_connected(graph) or nx.eccentricity(graph, 0) < 2:
        graph = nx.random_geometric_graph(dice.randint(12, 40), dice.uniform(0.3, 0.5), seed=dice)
    faults = {"loss": dice.choice([0, 0.1]), "duplicate": 0.1, "delay_s": dice.choice([0, 0.02])}
    radio = dice.choice(["ieee802154", "ieee802154-lpl", "espnow"])
    net = Net(graph, seed, radio, signed=bool(seed % 2), **faults)
    source = dice.choice([a for a in graph if a and a not in graph[0]])
    dead = net.relays_of(source) | set(dice.sample(sorted(set(graph) - {0, source}), 2))
    net.kill(dead)
    graph.remove_nodes_from(dead)
    expected = (POST, []) if nx.has_path(graph, source, 0) else ([], [0])
    assert (net.post(source), net.events("lost")) == expected


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("relays", [2, 9, 24])
def test_a_full_segment_in_flight_survives_a_longer_route(relays, signed):
    net = Net(with_detour(relays), signed=signed)
    net.kill([2, 3, 4])
    assert (net.post(1), net.events("lost")) == (POST, [])
    assert not any(sum(mote.counters()[4:7]) for mote in net.world.motes)  # none refused


def test_while_a_provisioned_route_holds_the_frames_are_those_of_plain_delivery():
    healing, plain = (Net(with_detour(2), plain=nodes, loss=0.2) for nodes in ((), range(7)))
    for net in (healing, plain):
        net.kill([2, 3])
        assert net.post(1) == POST
    assert healing.world.sent == plain.world.sent


@pytest.mark.parametrize("signed", [False, True])
def test_nodes_without_healing_ignore_requests(signed):
    graph = with_detour(3)
    nx.add_path(graph, [1, 8, 9, 0])
    net = Net(graph, signed=signed, plain=[8, 9])
    net.kill([2, 3, 4])
    assert net.post(1) == POST
    assert not {8, 9} & {sender for sender, _, _ in net.world.sent}
    assert not any(sum(net.world.motes[a].counters()[4:7]) for a in (8, 9))


def test_a_broken_link_between_neighbours_is_bypassed():
    graph = nx.cycle_graph(5)
    graph.edges[0, 1]["state"] = "broken"
    assert Net(graph).post(1) == POST


def test_a_shortcut_that_works_one_way_does_not_hide_the_sound_route():
    graph = with_detour(3)
    graph.add_edge(1, 6, state="one way")
    for seed in range(10):
        net = Net(graph, seed)
        net.kill([2, 3, 4])
        assert net.post(1) == POST


def test_the_search_for_a_dead_node_stays_near_it_in_a_large_network():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(18, 18))
    for source, reach in ((1, 3), (2, 6)):  # a neighbour, and a node with one relay
        net = Net(graph)
        net.kill([0])
        assert (net.post(source), net.events("lost")) == ([], [0])
        hops = nx.single_source_shortest_path_length(graph, source)
        assert max(hops[sender] for sender in net.requests()) == reach


def test_many_searches_at_once_cost_a_relay_a_bounded_number_of_frames():
    graph = nx.Graph((1, leaf) for leaf in range(62) if leaf != 1)
    net = Net(graph)
    net.kill([0])
    net.post(*range(2, 62), messages=POST[1:2])
    assert net.events("lost") == [0] * 60
    # 24 floods of 3 turns in any 48 turns, each of which lasts four reply times.
    turn_us = 4000 * Link.of(load_hardware("ieee802154", None), LinkFaults(), 0).reply_ms
    bound = 24 * 3 * (1 + net.world.env.now // (48 * turn_us))
    assert 0 < net.requests().count(1) <= min(bound, 60 * 4 // 2)


def test_a_lost_node_is_sought_ever_more_rarely_and_found_when_a_way_opens():
    net = Net(with_detour(2))
    net.kill([2, 3, 4, 5])
    assert net.post(1) == []
    mote, sought = net.world.motes[1], []

    def probe():
        net.world.sent.clear()
        mote.node.delivery.probe(0)
        return net.post(1, messages=[])

    for number in range(1, 48):
        probe()
        sought += [number] if net.requests() else []
    assert sought == [1, 2, 4, 8, 16, 32]
    net.world.motes[5].boot()
    assert probe() == POST


def test_malformed_requests_and_pieces_are_dropped_and_memory_stays_bounded():
    net, dice = Net(with_detour(2)), random.Random(0)
    node = net.world.motes[5].node
    for _ in range(3000):
        relays = tuple(dice.choices(range(9), k=dice.choice([0, 1, 2, 40])))
        head = pack_path(len(relays), (*relays, dice.choice([5, BROADCAST])), b"")
        body = bytes(dice.choices([0, 0, 0, 1, 5, 255], k=dice.choice([1, 2, 7, 7, 7, 8, 20])))
        node.on_frame(node.framer.seal(RELAYED, dice.randrange(2, 9), head + body))
    assert node.framer.damaged > 0
    assert len(node.delivery._floods) <= 48
    assert len(node.delivery._partial) <= 4
    net.post(5, messages=[])
    net.kill([2, 3, 4])
    net.world.run_for(60_000_000)
    assert net.post(1) == POST


def solve_over_five_relays(write, dead, **options):
    rows = [f"a{end},a{relay},{-60 - relay}" for end in (0, 1) for relay in range(2, 7)]
    links = write("links.csv", "\n".join(["from,to,rssi_dbm", *rows]))
    faults = motekit.Faults(crash=[(f"a{relay}", 0) for relay in dead])
    problem = colouring(7, [(0, 1)])
    return motekit.solve(problem, net="ieee802154", links=links, faults=faults, **options)


@pytest.mark.parametrize("algo", ["hush", "cocoa", "dpop"])
def test_two_agents_agree_over_whichever_two_of_five_relays_are_left(algo, write):
    for dead in combinations(range(2, 7), 3):
        result = solve_over_five_relays(write, dead, algo=algo)
        assert result.assignment["v0"] != result.assignment["v1"]
        assert not {"a0", "a1"} & set(result.lost)


def test_micropython_heals_with_the_same_bytes(micropython, write, tmp_path):
    rows = [(end, relay) for end in (0, 1) for relay in (2, 3, 4)] + [*pairwise([0, 5, 6, 7, 1])]
    links = write("l.csv", "from,to,prr\n" + "".join(f"a{a},a{b},1\n" for a, b in rows))
    faults = motekit.Faults(loss=0.1, crash=[(f"a{relay}", 0) for relay in (2, 3, 4)])
    options = {"net": "ieee802154", "links": links, "faults": faults, "authenticate": True}
    with recording() as tapes:
        result = motekit.solve(colouring(8, [(0, 1)], colours=120), algo="cocoa", **options)
    assert not {"a0", "a1"} & set(result.lost)
    assert play(tapes, tmp_path) == [line for tape in tapes for line in tape.outputs]
