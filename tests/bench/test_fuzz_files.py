import random

import pytest

from bench import fuzz_files
from bench.file_samples import KINDS


@pytest.mark.parametrize("kind", KINDS)
def test_the_sample_is_sound_and_its_mutants_are_read_or_explained(kind, tmp_path, write):
    name, sample, read = KINDS[kind]
    read(write(name, sample()))
    for seed in range(40):
        try:
            fuzz_files.trial(kind, seed, tmp_path, thorough=seed < 4)
        except (Exception, fuzz_files.Hang) as error:
            pytest.fail(f"{error!r:.300}\n{fuzz_files.replay_command(kind, seed)}")


def test_a_reader_that_crashes_or_says_too_little_is_caught(tmp_path, monkeypatch):
    def terse(path):
        raise fuzz_files.InputError(f"{path}: bad.")

    for read, error in ((terse, AssertionError), (lambda _: 1 / 0, ZeroDivisionError)):
        monkeypatch.setitem(KINDS, "yaml", KINDS["yaml"]._replace(read=read))
        with pytest.raises(error):
            fuzz_files.trial("yaml", 0, tmp_path)


def test_mutants_differ():
    sample = KINDS["yaml"].sample()
    assert len({fuzz_files.mutated(sample, random.Random(seed)) for seed in range(50)}) > 45
