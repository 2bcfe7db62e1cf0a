"""Imitations of files that people really saved, each with its right reading."""

import json

import pytest
from click.testing import CliRunner

from myoforge.cli import main

USELESS = {
    "units_differ/train.csv": "another scale",
    "test_channel_stuck/train.csv": "Stuck",
    "test_is_envelope/train.csv": "envelope",
    "sensor_gives_only_noise.csv": "only noise",
    "serial_merged_numbers.csv": "418485",
}


def test_each_reads_rightly_or_asks_for_a_flag_that_does(data, hint, monkeypatch):
    pytest.importorskip("h5py")
    monkeypatch.chdir(data / "field")
    entries = json.loads((data / "field" / "expected.json").read_text())
    for entry in entries:
        words = ["inspect", entry["file"], *entry["flags"], "--json"]
        result = CliRunner().invoke(main, words, catch_exceptions=False)
        if result.exit_code and entry.get("may_ask"):
            result = CliRunner().invoke(main, words + hint(result.output), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        found = json.loads(result.stdout)
        read = [
            found["rate"],
            len(found["channels"]),
            found["samples"],
            len(found["classes"]) or None,
        ]
        assert read == [entry[key] for key in ("rate", "channels", "samples", "classes")], entry
        assert any("EMG: " in note and "Left out: " in note for note in found["notes"]), entry
        if cause := USELESS.get(entry["file"]):
            assert cause in " ".join(found["warnings"]), entry
    assert {entry["file"] for entry in entries} >= set(USELESS)
