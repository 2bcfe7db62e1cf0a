"""The float engine in real ulab against the integer reference."""

from dataclasses import replace

import msgspec
import numpy as np
import pytest

from codegen import reference
from codegen.lowering import lower
from hil_tests.boards import ScriptError, wasm
from host.settings.decision import DecisionSettings
from tests.made_up import PLAIN_FEATURES, bursts, random_front_end, random_model

pytestmark = pytest.mark.skipif(
    not wasm.local_package(), reason="ulab needs Node and the npm package that `make test` installs"
)


def case(seed, features=None):
    rng = np.random.default_rng(seed)
    front_end = msgspec.structs.replace(random_front_end(rng, features), window=120, step=40)
    counts = bursts(rng, 8000, len(front_end.channels), loudest=3000)
    model = random_model(rng, front_end, 2 + seed % 5, (7, 10)[: seed % 3], counts)
    return lower(model, DecisionSettings(min_confidence=0.4, vote_ms=300)), counts


@pytest.mark.parametrize("seed", range(8))
def test_ulab_decides_as_the_reference(seed):
    program, counts = case(seed, tuple(PLAIN_FEATURES) if seed < 3 else None)
    hold = np.arange(len(program.front_end.window_ends(len(counts)))) % 37 == 20
    wanted, got = reference.run(program, counts, hold), wasm.run(program, counts, hold)
    assert got.sample.tolist() == wanted.sample.tolist()
    assert np.median(np.abs(got.scores - wanted.scores)) * program.meta["score_unit"] < 0.05
    assert np.mean(got.predicted == wanted.predicted) > 0.95
    assert np.mean(got.decision == wanted.decision) > 0.93
    for name in ("confidence", "entropy", "speed"):
        assert np.median(np.abs(getattr(got, name) - getattr(wanted, name))) < 600, name


def test_the_boot_test_notices_other_scores():
    program, counts = case(3)
    wrong = [-3 * score - 500 for score in program.meta["known_scores"]]
    with pytest.raises(ScriptError, match="known-answer"):
        wasm.run(replace(program, meta=program.meta | {"known_scores": wrong}), counts)
