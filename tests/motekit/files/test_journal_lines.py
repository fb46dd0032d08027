import json

import pytest

from bench.file_samples import GATEWAY_ENTRIES, KINDS
from motekit import InputError
from motekit.field.gateway.journal import Journal, read_journal


def test_a_changed_digit_is_noticed(write):
    whole = KINDS["gateway-journal"].sample()
    assert read_journal(write("j.jsonl", whole)) == GATEWAY_ENTRIES
    with pytest.raises(InputError, match=r"j\.jsonl, line 3: this is damaged"):
        read_journal(write("j.jsonl", whole.replace(b"-1800", b"-1900")))


def test_a_journal_without_checksums_is_taken_up_again(write):
    path = write("j.jsonl", "".join(json.dumps(entry) + "\n" for entry in GATEWAY_ENTRIES[:-1]))
    journal = Journal(path, {})
    journal.add(GATEWAY_ENTRIES[-1], durable=False)
    journal.close()
    assert read_journal(path) == GATEWAY_ENTRIES
