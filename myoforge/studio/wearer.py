"""Whoever makes the gestures: a person, or a feed that the keyboard and the prompts steer."""

from collections.abc import Sequence
from typing import Any

from host.errors import InputError
from myoforge.studio.board_thread import Device
from myoforge.studio.feeds import Fault, Feed, Simulation
from myoforge.studio.view import View

FIRST_GESTURES = ("rest", "fist", "open")
MORE_GESTURES = ("flex", "extend", "pinch", "point", "key", "tripod", "pronate", "supinate")


class Wearer:
    def __init__(self, feed: Feed | None, device: Device, view: View) -> None:
        self._feed, self._device, self._view = feed, device, view
        self._gesture: str | None = None
        self._fault: Fault = "none"
        self._show()

    def repertoire(self, recorded: Sequence[str]) -> list[dict[str, Any]]:
        """The gestures to offer for recording, and which of them to tick."""
        if self._feed:
            names, usual = self._feed.gestures, self._feed.gestures
        else:
            names, usual = (*FIRST_GESTURES, *MORE_GESTURES, *recorded), FIRST_GESTURES
        ticked = recorded or usual
        return [{"name": name, "chosen": name in ticked} for name in dict.fromkeys(names)]

    def require_able(self, gestures: Sequence[str]) -> None:
        if not gestures:
            raise InputError("Choose the gestures to record.")
        if len({name.strip().casefold() for name in gestures} - {""}) < len(gestures):
            raise InputError("Give each gesture a name of its own.")
        for name in gestures:
            if self._feed and name not in self._feed.gestures:
                raise InputError(f"The {self._feed.about} has no gesture {name!r}.")

    def perform(self, gesture: str | None, effort: float = 1.0) -> None:
        if (feed := self._feed) and gesture != self._gesture:
            if gesture:
                self.require_able([gesture])
            self._gesture = gesture
            self._device.call(lambda: feed.perform(gesture, effort))
            self._show()

    def spoil(self, fault: Fault) -> None:
        if feed := self._feed:
            self._fault = fault
            self._device.call(lambda: setattr(feed, "fault", fault))
            self._show()

    def _show(self) -> None:
        feed = self._feed
        self._view.show(
            wearer=feed
            and {
                "about": feed.about,
                "simulated": isinstance(feed, Simulation),
                "gestures": feed.gestures,
                "gesture": self._gesture or feed.rest,
                "fault": self._fault,
            }
        )
