"""Linked firmware that all of a run's workers share, since linking takes half a second."""

import hashlib
import json
import os

from motekit.field.flashing.linker import HOST_METHODS, link


def link_through(folder):
    """A `link` that keeps its results in a folder, which must not outlive the firmware's source."""

    def shared_link(exports, without=HOST_METHODS):
        exports = sorted(set(exports))
        path = folder / hashlib.sha256(repr((exports, sorted(without))).encode()).hexdigest()
        if not path.exists():
            draft = path.with_suffix(f".{os.getpid()}")  # so that no worker reads half of it
            draft.write_text(json.dumps(link(exports, without)))
            draft.replace(path)
        return json.loads(path.read_text())

    return shared_link
