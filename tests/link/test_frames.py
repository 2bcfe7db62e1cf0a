"""The host's framing, against a frame worked out by hand and against damage."""

import random
import zlib

from host.bridge.frames import Decoder, Frame


def test_the_frame_in_the_protocol_page():
    frame = bytes.fromhex("a5 5a 04 07 04 00 42 b2 03 00 00 00 73 1c 73 d2")
    assert zlib.crc32(frame[:6]) & 0xFFFF == int.from_bytes(frame[6:8], "little")
    assert zlib.crc32(frame) == 0x2144DF1C  # what any data followed by its CRC-32 gives
    assert Frame(4, 7, b"\3\0\0\0").encode() == frame


def test_whole_frames_are_found_among_damaged_ones_however_the_bytes_arrive():
    rng, whole, stream = random.Random(0), [], b""
    for sequence in range(256):
        frame = Frame(0xF8, sequence, rng.randbytes(rng.randrange(50)) + b"\xa5\x5a")
        data = bytearray(frame.encode())
        if rng.random() < 0.3:
            data[rng.randrange(len(data))] ^= rng.randrange(1, 256)
        elif rng.random() < 0.3:
            del data[rng.randrange(len(data) - 4)]
        else:
            whole.append(frame)
        stream += data + bytes(rng.randrange(3))
    decoder, found = Decoder(), []
    stream += bytes(64)
    while stream:
        size = rng.randint(1, 40)
        found += decoder.feed(stream[:size])
        stream = stream[size:]
    assert found == whole


def test_text_between_frames_is_kept_and_control_codes_are_not():
    decoder = Decoder()
    decoder.feed(Frame(0x81, 1).encode() + b"\0\0\x1b[2J\r\nMemoryError:\r\n>>> ")
    assert decoder.stray_text == "MemoryError:\n>>>"
