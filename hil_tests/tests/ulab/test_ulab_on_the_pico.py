"""ulab in float32, on an emulated Pico whose image was built with it."""

import json
from pathlib import Path

import pytest
from platformdirs import user_cache_path

from host.recordings import save_npz
from host.recordings.simulator import demo_recording

IMAGE = user_cache_path("myoforge") / "RPI_PICO-ulab.uf2"


@pytest.mark.skipif(not IMAGE.is_file(), reason=f"there is no Pico image with ulab at {IMAGE}")
@pytest.mark.slow
def test_a_replay_runs_in_ulab(run, monkeypatch):
    save_npz(Path("arm.npz"), demo_recording(channels=2, repetitions=2, seconds=1.0))
    run("host", "train", "arm.npz", "--features", "log-mav,zc,sd,corr")
    run("codegen", "export", "--backend", "ulab")
    monkeypatch.setenv("MYOFORGE_PICO_UF2", str(IMAGE))
    result = run("hil", "replay", "--on", "pico-emulator", "--seconds", 0.5, "--json")
    summary = json.loads(result.stdout)
    assert (summary["backend"], summary["windows"], summary["mismatches"]) == ("ulab", 7, 0)
    assert summary["self_test"]
