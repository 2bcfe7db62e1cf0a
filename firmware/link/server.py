"""Carries out each command once, however often a noisy line makes the host send it."""

from firmware.link import protocol
from firmware.link.framing import copy, put_word
from firmware.link.port import CAPACITY, Port

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_WITHOUT_HELLO = (protocol.HELLO, protocol.STOP, protocol.ESCAPE)


class Server:
    """`commands` maps a kind to `handler() -> int`.

    A handler reads its arguments with `word` or from `port.payload`, puts its answer in `answer`
    and returns the answer's size. It refuses by raising ValueError.
    """

    def __init__(self, port: Port, on_error: "Callable[[Exception], None]") -> None:
        self.port = port
        self.commands: dict[int, Callable[[], int]] = {protocol.HELLO: self._hello}
        self.answer = bytearray(CAPACITY)
        self._on_error = on_error
        self._greeted = False
        self._last_command = self._last_sequence = -1
        self._answer_kind = self._answer_size = 0

    def serve(self) -> None:
        """Answer the frame that the port has just received."""
        port = self.port
        kind, sequence = port.kind, port.sequence
        if kind & protocol.DONE:
            return  # our own words, from a terminal that echoes
        if kind != self._last_command or sequence != self._last_sequence:
            self._last_command, self._last_sequence = kind, sequence
            self._carry_out(kind)
        port.answer(self._answer_kind, sequence, self.answer, self._answer_size)

    def word(self, index: int) -> int:
        """The command's argument number `index`, a number below 2**30."""
        at, data = 4 * index, self.port.payload
        if self.port.size < at + 4 or data[at + 3] >> 6:
            raise ValueError("an argument is missing or too large")
        return data[at] | data[at + 1] << 8 | data[at + 2] << 16 | data[at + 3] << 24

    def say(self, text: str) -> int:
        """Make `text` the answer."""
        data = text.encode()
        return copy(self.answer, 0, data, 0, min(len(data), CAPACITY))

    def _carry_out(self, kind: int) -> None:
        self._answer_kind, self._answer_size = protocol.RESTARTED, 0
        if not self._greeted and kind not in _WITHOUT_HELLO:
            return
        self._answer_kind = protocol.REFUSED
        try:
            if kind not in self.commands:
                raise ValueError("this firmware has no command %d" % kind)
            self._answer_size = self.commands[kind]()
            self._answer_kind = kind | protocol.DONE
        except ValueError as error:
            self._answer_size = self.say(str(error))
        except Exception as error:
            self._on_error(error)
            self._answer_size = self.say(repr(error))

    def _hello(self) -> int:
        self._greeted = True
        return put_word(self.answer, put_word(self.answer, 0, protocol.VERSION), CAPACITY)
