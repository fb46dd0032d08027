"""The link over the stand-in, which raises wherever ESP-NOW's documentation says it does."""

import pytest

from motekit.field.flashing.agent import compile_agent
from motekit.field.flashing.remote import Remote
from motekit.field.virtual.air import Air, EspNow, Station
from motekit.field.virtual.board import VirtualBoard

LINK = """
from firmware_py.links.espnow import EspNowLink
link = EspNowLink({"channel": 6, "neighbours": tuple(range(25))})
link.stop()  # the linker keeps only the methods that a file names
link.start()
def heard():
    link.wait(5000)
    return link.receive(0)
"""


def frame_from(address):
    return bytes((0x10, 0, 0, 0, address)) + bytes(155)


@pytest.fixture
def room(micropython, stack, tmp_path, write, monkeypatch):
    """Gives a board that runs this text, its radio, and 25 other radios."""
    monkeypatch.setattr("motekit.field.virtual.air._START_S", 0)

    def make(text):
        air = Air()
        board = stack.enter_context(VirtualBoard(tmp_path / "board", air=air))
        [mine], others = air.radios, []
        for address in range(25):
            station = Station(air)
            station.active(True)
            station.config(channel=6, pm=0)
            others.append(EspNow(air, station, f"{address:012x}"))
            stack.callback(others[-1].close)
            others[-1].active(True)
            others[-1].add_peer(mine.mac)
        remote = stack.enter_context(Remote(board.port))
        for name, data in compile_agent([], {"mine": write("mine.py", text)}).files.items():
            remote.write(name, data)
        remote.ask("from mine import link, heard")
        return remote, mine, others

    return make


def test_the_tree_link_keeps_the_latest_peers_through_stops_and_torn_packets(room):
    remote, mine, others = room(LINK.replace("espnow", "tree").replace("EspNow", "Tree"))

    def tree_frame(address):
        return b"\x26" + frame_from(address)[1:]

    def hears(address):
        assert others[address].send(mine.mac, tree_frame(address).hex())
        return remote.ask("print(heard())")

    def hearers(address):
        remote.ask(f"link.send({address}, {tree_frame(99)!r})")
        heard = [radio.recv(0)[1] for radio in others]
        assert set(heard) <= {None, tree_frame(99).hex()}  # bare
        return [at for at, frame in enumerate(heard) if frame]

    for address in [*range(19), 0, *range(19, 25)]:
        assert hears(address) == (0xFFFF, tree_frame(address))
    others[8].send(mine.mac, tree_frame(8).hex())  # unread at the stop, so stale at the start
    remote.ask("link.stop()")
    assert not others[8].send(mine.mac, tree_frame(8).hex())
    assert remote.ask("link.start(); print(link.receive(0))") is None
    mine.torn = True
    assert hears(9) is None
    assert hears(10) == (0xFFFF, tree_frame(10))
    assert [hearers(address) for address in (0, 7, 24, 6)] == [[0], [7], [24], list(range(25))]
    assert remote.ask("print((link.damaged, link.rssi_dbm))") == (1, -50)
    for first_byte, passes in {0x20: True, 0x21: True, 0x23: False}.items():  # as at a gathering
        frame = bytes([first_byte]) + frame_from(3)[1:]
        others[3].send(mine.mac, frame.hex())
        assert remote.ask("print(heard())") == ((0xFFFF, frame) if passes else None)


def test_more_neighbours_than_the_radio_has_peers(room):
    remote, mine, others = room(LINK)
    for burst in (range(10), range(10, 20), range(20, 25)):  # the default buffer holds three
        for address in burst:
            others[address].send(mine.mac, (b"\x00\x63" + frame_from(address)).hex())
        assert [remote.ask("print(heard())") for _ in burst] == [(99, frame_from(a)) for a in burst]
    hearers = []
    for address in (0, 18, 24):
        remote.ask(f"link.send({address}, {frame_from(99)!r})")
        hearers.append([at for at, radio in enumerate(others) if radio.recv(0)[0]])
    assert hearers == [[0], [18], list(range(25))]
    # The simulator's longest frames leave no room for the addressee, and need none.
    to_seven = bytes((0x21, 0, 0, 0, 0, 0, 1, 0, 7)) + bytes(241)
    by_way_of_eight = bytes((0x22, 0, 0, 0, 0, 1, 3, 0, 1, 0, 8, 0, 2)) + bytes(236)
    for to, frame in ((7, to_seven), (8, by_way_of_eight)):
        remote.ask(f"link.send(0, {frame!r})")
        others[0].send(mine.mac, others[0].recv(0)[1])
        assert remote.ask("print(heard())") == (to, frame)
