"""Helpers for tests with virtual boards. They wait for conditions, never for a fixed time."""

import subprocess
import sys
import time

import paho.mqtt.client as paho
import serial

from motekit.problems.model import Constraint, Problem, Variable

PATIENCE_S = 40


def wait_until(condition):
    deadline_s = time.monotonic() + PATIENCE_S
    while not (outcome := condition()):
        assert time.monotonic() < deadline_s, "it never happened"
        time.sleep(0.02)
    return outcome


def read_until(port, text):
    """All that an open port gives, up to and including some text."""
    heard = bytearray()

    def has_come():
        heard.extend(port.read_until(text))
        return text in heard

    wait_until(has_come)
    return bytes(heard)


def console(board):
    return serial.Serial(board.port, timeout=0.1)


def mpremote(board, *arguments, cwd=None):
    """The real, unmodified command."""
    command = [sys.executable, "-m", "mpremote", "connect", board.port, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S, cwd=cwd)


def story(script, then_leave=True):
    """A gateway's `on_turn` from a generator, which yields each condition that it waits for."""
    state = {"condition": lambda: True}

    def on_turn(session):
        if session.phase == "running" and not on_turn.told and state["condition"]():
            state["condition"] = next(state.setdefault("steps", script(session)), None)
            on_turn.told = state["condition"] is None
            session.interrupted = on_turn.told and then_leave

    on_turn.told = False
    return on_turn


def events(session, kind, address=None):
    """The fields of the events of one kind that the gateway has collected."""
    found = session.record.events
    return [event[1:] for _, at, event in found if event[0] == kind and address in (None, at)]


def have_planned(session):
    return lambda: all(events(session, "plan", address) for address in session.members)


def later(seconds):
    """For letting a fault last."""
    due_s = time.monotonic() + seconds
    return lambda: time.monotonic() > due_s


def chain(count):
    """A path whose one optimum, at no cost, is `vN = N mod 3`. Only v0 knows where to start."""
    variables = [Variable(f"v{i}", (0, 1, 2), f"a{i}") for i in range(count)]
    follows = [9 * (b != (a + 1) % 3) for a in range(3) for b in range(3)]
    links = [Constraint(f"c{i}", (i, i + 1), follows) for i in range(count - 1)]
    return Problem("chain", variables, [Constraint("first", (0,), [0, 99, 99]), *links])


def chain_optimum(count):
    return {f"v{i}": i % 3 for i in range(count)}


def subscriber(stack, port, topic):
    client, heard = paho.Client(paho.CallbackAPIVersion.VERSION2), []
    # Filtered, because amqtt gives a new client the retained messages of others' topics too.
    client.message_callback_add(topic, lambda _, __, m: heard.append((m.topic, m.payload)))
    client.connect("127.0.0.1", port)
    client.subscribe(topic)
    client.loop_start()
    stack.callback(client.loop_stop)
    stack.callback(client.disconnect)
    return client, heard
