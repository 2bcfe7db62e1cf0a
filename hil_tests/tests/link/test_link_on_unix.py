"""The link, with real MicroPython at its far end."""

import random
import time

import numpy as np
import pytest

from firmware.control import faults
from firmware.link import protocol
from hil_tests.boards import UnixBoard
from hil_tests.boards.faults import damage_line
from hil_tests.replay import replay_counts
from hil_tests.replay.comparing import expect
from hil_tests.tests.link.made_up_boards import signal, unix_board
from host.bridge import BoardLost, BoardRestarted, Bridge, Decision, Refused, Samples
from host.bridge.frames import Decoder, Frame

# A live board never blocks, and reads a byte at a time. Unix has no source, so this asks for it.
BYTE_BY_BYTE = """
from firmware.app import main
from firmware.link.port import Port
receive = Port.receive
Port.receive = lambda self, wait_ms, may_block: receive(self, wait_ms, False)
main()
"""


@pytest.mark.parametrize("seed", range(4))
def test_any_split_into_frames_gives_the_same_results(bridge, program, seed):
    counts, rng = signal(3, seed), np.random.default_rng(seed)
    bridge.replay()
    pieces = np.split(counts, np.sort(rng.integers(0, len(counts), 40)))
    records = [bridge.send(piece, int(rng.integers(1, 70))) for piece in pieces]
    np.testing.assert_array_equal(np.concatenate(records)[:, 1:], expect(program, counts).results)


def test_samples_that_look_like_keys_or_headers_are_only_samples(bridge, program):
    pattern = b"\x03\x03\r\x03\r\n\x04\x01" + Frame(protocol.ESCAPE, 9).encode()
    counts = np.frombuffer(pattern * 200, "<i2").reshape(-1, 2)
    assert replay_counts(bridge, program, counts).mismatches == 0


def test_a_repeated_frame_is_answered_again_but_not_carried_out_again(bridge):
    bridge.replay()
    frame = Frame(protocol.SAMPLES, 7, bytes(4) + signal(0.2).tobytes())
    bridge.board.port.write(frame.encode() * 2)
    answers = []
    while len(answers) < 2:
        answers += bridge.channel.listen(1)
    assert answers[0] == answers[1]
    assert bridge.send(signal(0.05))[:, 1].tolist() == [125]


@pytest.mark.parametrize("main", [None, BYTE_BY_BYTE], ids=["in bulk", "byte by byte"])
def test_a_noisy_line_changes_no_result(program, hasty, main):
    with unix_board(program, main) as board:
        bridge, counts = Bridge(board), signal(8)
        line = damage_line(board, share=0.1)
        bridge.replay()
        records = bridge.send(counts, 40)
        np.testing.assert_array_equal(records[:, 1:], expect(program, counts).results)
        assert line.spoiled > 10 and bridge.status()["damaged_frames"] > 0


def damaged(rng):
    """A frame that would be noticed if it were obeyed, spoiled in one of six ways."""
    kind = rng.choice([protocol.ESCAPE, protocol.STOP, protocol.SAMPLES, protocol.UPDATE_BEGIN])
    whole = Frame(kind, rng.randrange(256), rng.randbytes(rng.choice([0, 4, 30, 200]))).encode()
    at, span = rng.randrange(len(whole)), rng.randint(1, 12)
    return rng.choice(
        [
            whole[:at] + bytes([whole[at] ^ 1 << rng.randrange(8)]) + whole[at + 1 :],
            whole[:at] + rng.randbytes(span) + whole[at + span :],
            whole[:at] + whole[at + span :],
            whole[:at] + rng.randbytes(span) + whole[at:],
            whole[:at],
            whole[at:],
        ]
    )


def damaged_burst(rng, count):
    """Now and then the remains of two frames add up to a whole one, which would be no test."""
    burst = b"".join(damaged(rng) for _ in range(count))
    return damaged_burst(rng, count) if Decoder().feed(burst + bytes(300)) else burst


@pytest.mark.parametrize("main", [None, BYTE_BY_BYTE], ids=["in bulk", "byte by byte"])
def test_ten_thousand_damaged_frames_neither_crash_nor_hang_it(program, hasty, main):
    rng, counts, records = random.Random(0), signal(10), []
    with unix_board(program, main) as board:
        board.port.write_timeout = None
        bridge = Bridge(board)
        bridge.replay()
        for piece in np.split(counts, 100):
            board.port.write(b"".join(damaged_burst(rng, 20) for _ in range(5)))
            records.append(bridge.send(piece))
        status = bridge.status()
    np.testing.assert_array_equal(np.concatenate(records)[:, 1:], expect(program, counts).results)
    assert status["damaged_frames"] > 1000
    assert (status["errors"], status["stopped"]) == (0, False)


def test_whole_frames_with_any_content_get_an_answer(bridge, program):
    rng = random.Random(0)
    kinds = [kind for kind in range(1, 40) if kind != protocol.ESCAPE]
    refusals = 0
    for _ in range(600):
        payload = rng.choice([b"", bytes(8), b"{}", b"[1]", rng.randbytes(rng.randrange(40))])
        try:
            bridge.channel.ask(rng.choice(kinds), payload)
        except Refused:
            refusals += 1
    assert 0 < refusals < 600
    bridge.release()
    assert replay_counts(bridge, program, signal(1)).mismatches == 0


def test_raw_samples_come_back_with_or_without_a_model(program):
    for model in (None, program):
        with unix_board(model) as board:
            bridge, counts = Bridge(board), signal(0.5)
            bridge.watch(raw=True)
            bridge.replay()
            bridge.send(counts, 60)
            events = bridge.poll(1)
        blocks = [event for event in events if isinstance(event, Samples)]
        assert [block.first for block in blocks] == [0, 60, 120, 180, 240]
        np.testing.assert_array_equal(np.concatenate([block.counts for block in blocks]), counts)
        assert sum(isinstance(event, Decision) for event in events) == (9 if model else 0)


def test_a_host_that_stops_reading_loses_reports_and_nothing_else(bridge):
    bridge.watch(raw=True)
    bridge.replay()
    bridge.board.port.write_timeout = 60
    for sequence in range(100):
        payload = bytes(4) + signal(2).tobytes()
        bridge.board.port.write(Frame(protocol.SAMPLES, sequence, payload).encode())
    assert bridge.status()["dropped_reports"] > 0
    assert bridge.send(signal(0.05))[:, 1].tolist() == [100 * 1000 + 25]
    assert bridge.lost_reports > 0


def test_stop_is_latched_and_drive_lapses(bridge):
    def stopped():
        return bool(bridge.send(signal(0.1))[-1, 0] & faults.STOPPED)

    bridge.replay()
    assert not stopped()
    bridge.stop()
    bridge.release()
    bridge.replay()
    assert stopped()
    bridge.drive()
    bridge.board.stall(2 * protocol.LEASE_MS / 1000)
    assert stopped()
    bridge.poll()
    assert stopped()


def test_a_reset_is_reported_and_the_board_can_be_used_again(bridge, program):
    bridge.replay()
    bridge.board.reset()
    with pytest.raises(BoardRestarted):
        bridge.send(signal(0.1))
    assert replay_counts(Bridge(bridge.board), program, signal(1)).mismatches == 0


def test_a_silent_board_is_a_time_out():
    with UnixBoard({"main.py": "import time\ntime.sleep(100)"}) as board:
        board.patience = 0.3
        with pytest.raises(BoardLost, match="timed out"):
            Bridge(board)


def test_a_dead_board_is_quoted():
    dies = UnixBoard({"main.py": "raise MemoryError('no room')"})
    with dies, pytest.raises(BoardLost, match=r"(?s)has stopped.*MemoryError: no room"):
        Bridge(dies)


@pytest.mark.parametrize("keys", [b"\r\x03", b"\r\x03\r\x01", b"\x03\x03", None])
@pytest.mark.parametrize("after_noise", [False, True])
def test_ways_out_to_the_repl(bridge, keys, after_noise):
    if after_noise:
        bridge.board.port.write(b"noise")
        time.sleep(1)
    if keys:
        bridge.board.port.write(keys)
    else:
        bridge.escape()
    bridge.board.process.wait(20)
    assert not Decoder().feed(bridge.board.port.read(bridge.board.port.in_waiting))


def test_the_firmware_ends_when_its_host_does(bridge):
    bridge.board.port.close()
    bridge.board.process.wait(20)
    assert not bridge.board.alive()


def test_a_description_longer_than_a_frame_arrives_whole(program):
    classes = [f'{index} ✋"' + "é" * 4000 for index in range(3)]
    with unix_board(type(program)(program.words, program.meta | {"classes": classes})) as board:
        assert list(Bridge(board).info.classes) == classes
