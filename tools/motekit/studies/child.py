"""The process that performs trials. It ends at once when its parent does, however that ends."""

import gc
import logging
import os
import pickle
import sys
import threading
from queue import SimpleQueue
from typing import Any, BinaryIO


def serve() -> None:
    """Answers each trial twice: with None as it begins, and with its outcome."""
    orders, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # An algorithm's own `input` and `print` must stay off the pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    gc.set_threshold(50_000)  # as the command does
    logging.disable(logging.WARNING)  # the parent has read the same files, and has warned once
    trials: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(orders, trials), daemon=True).start()
    while True:
        trial = pickle.loads(trials.get())
        _answer(answers, None)
        _answer(answers, trial.perform())


def _listen(orders: BinaryIO, trials: SimpleQueue[bytes]) -> None:
    try:
        while True:
            trials.put(pickle.load(orders))
    finally:
        os._exit(0)


def _answer(answers: BinaryIO, answer: Any) -> None:
    try:
        pickle.dump(answer, answers)
        answers.flush()
    except BrokenPipeError:
        os._exit(0)
