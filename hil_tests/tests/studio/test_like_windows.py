"""The demo and the studio without what Windows lacks. This is a simulation, on Linux."""

import asyncio
import json
import os
import subprocess
import sys

import numpy as np
import pytest

from codegen.program import Program
from firmware.control import faults
from hil_tests.tests.studio.pages import page_at
from host.bridge import connect
from host.recordings import load
from myoforge.studio.reference_board import ReferenceBridge

# pyserial comes first, since on Windows it has a back end that needs none of these.
WITHOUT_POSIX = """
import os, sys, serial.tools.list_ports
for name in ("termios", "pty", "tty", "fcntl", "micropython_unix", "rp2040py"):
    sys.modules[name] = None
del os.openpty
"""
COMMAND = sys.executable, "-m", "myoforge"


@pytest.fixture
def like_windows(tmp_path, monkeypatch):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "sitecustomize.py").write_text(WITHOUT_POSIX)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_the_demo_and_the_studio(like_windows):
    for words in ("init --demo", "train", "export", "replay"):
        done = subprocess.run([*COMMAND, *words.split()], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    assert "no firmware ran" in done.stdout

    async def visit(url):
        async with page_at(url) as page:
            assert "reference (no board)" in page.state["board"]["name"]
            await page.next("quality")
            await page.send("train")
            ended = await page.until("fitting", lambda now: now and not now["running"])
            assert "No board has it" in ended["text"]
            await page.show("try")
            fist = page.state["board"]["classes"].index("fist")
            await page.send("perform", gesture="fist")
            await page.next("decisions", lambda some: some[-1]["decision"] == fist)
            await page.send("spoil", fault="lead-off")
            await page.next("decisions", lambda some: "on channel 1" in some[-1]["faults"])

    flags = "--no-browser", "--http-port", "0", "--json"
    with subprocess.Popen([*COMMAND, "studio", *flags], stdout=subprocess.PIPE) as studio:
        try:
            started = json.loads(studio.stdout.readline())
            assert "no firmware" in started["source"]
            asyncio.run(visit(started["url"]))
        finally:
            studio.terminate()


def test_the_stand_in_tells_the_studio_what_the_firmware_would(run):
    run("myoforge", "init", "--demo", "--hand", "wrist")
    run("myoforge", "train", "--channels", "1,3,5")
    run("myoforge", "export")
    program = Program.load("out/board/model.bin")
    counts = program.front_end.to_counts(load("demo/synthetic-test.npz")[0].emg[:12_000])
    counts[9000:9500, 1] = 32767

    def told(bridge):
        bridge.stop()
        bridge.load_model(program.to_bytes())
        bridge.replay()
        bridge.watch(hand=True)
        for piece in np.split(counts, 300):
            bridge.send(piece)
        return bridge.info.hand, [
            (each.words.tolist(), each.locked, each.hand, each.faults != faults.STOPPED)
            for each in bridge.poll()
        ]

    with connect("unix") as firmware:
        hand, decisions = told(firmware)
    ours = told(ReferenceBridge())
    assert ours[0] == hand
    for got, wanted in zip(ours[1], decisions, strict=True):
        assert got == wanted
    assert len({(words[2], found) for words, *_, found in decisions}) >= 4
