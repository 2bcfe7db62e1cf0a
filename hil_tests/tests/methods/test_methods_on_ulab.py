"""The float twins of the kernel, coupling, recurrent and AR steps, in real ulab."""

import numpy as np
import pytest

from codegen import reference
from codegen.lowering import lower
from hil_tests.boards import wasm
from host.models.layer import softmax
from tests.made_up import bursts
from tests.methods.made_up_methods import KINDS, random_method

pytestmark = pytest.mark.skipif(
    not wasm.local_package(), reason="ulab needs Node and the npm package that `make test` installs"
)


@pytest.mark.parametrize("seed", [2, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_ulab_gives_the_references_probabilities(kind, seed):
    rng = np.random.default_rng(seed)
    model = random_method(rng, kind)
    program, counts = lower(model), bursts(rng, 2500, len(model.front_end.channels))
    wanted, got = (
        softmax(run(program, counts).scores * program.meta["score_unit"])
        for run in (reference.run, wasm.run)
    )
    assert np.quantile(np.abs(got - wanted).max(axis=1), 0.9) < 0.02
