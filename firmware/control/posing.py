"""Moves outputs with no model, for a host that is setting them up."""

from firmware.hand.single import SingleJoint

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BLOCK = bytes(2)


def show(runtime: "Any", movement: int) -> None:
    """Slowly make a movement (-1: hold still). Like a replay, it halts when the calls cease."""
    controller = runtime.controller
    if runtime.engine or not controller.hardware.get("outputs") or controller.ring.block_size != 1:
        raise ValueError("no output is configured to be tried")
    if not controller.hand:
        runtime.stop()  # so that only a lease can move anything
        controller.hand = SingleJoint(None, 0)
        runtime.begin_replay(True)
    controller.push(_BLOCK)
    changed = controller.hand.follow(movement)
    if controller.driving:
        controller.moving = controller.outputs.command(changed)
