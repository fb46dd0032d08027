"""Linked firmware that all of a run's workers share, since linking takes half a second."""

import hashlib
import json
import os

from motekit.field.flashing.linker import HOST_METHODS, link


def link_through(folder):
    """A `link` that keeps its results in a folder, which must not outlive the firmware's source."""

    def shared_link(exports, without=HOST_METHODS, users=()):
        exports, users = sorted(set(exports)), tuple(users)
        path = folder / hashlib.sha256(repr((exports, sorted(without), users)).encode()).hexdigest()
        if not path.exists():
            draft = path.with_suffix(f".{os.getpid()}")  # so that no worker reads half of it
            draft.write_text(json.dumps(link(exports, without, users)))
            draft.replace(path)
        return json.loads(path.read_text())

    return shared_link
