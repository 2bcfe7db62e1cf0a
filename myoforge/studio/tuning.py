"""The sliders of direct control: where they stand, and each site's level beside them."""

from collections.abc import Sequence
from contextlib import suppress

from codegen.program import Program
from firmware.model import layout
from host.bridge import Decision, Info
from host.errors import InputError
from host.models.model import Model
from host.models.sites import Sites
from myoforge.studio.commands import Tune
from myoforge.studio.view import View
from myoforge.studio.workplace import Workplace


class Tuning:
    """There are sliders only while the board runs the direct control that is in `out_dir`."""

    def __init__(self, place: Workplace, view: View) -> None:
        self._place, self._view = place, view
        self._sites: Sites | None = None
        self._names: list[str] = []
        self._score_unit = 0.0
        self._show()

    def begin(self, board: Info) -> None:
        self._sites = None
        with suppress(InputError, OSError):
            model = Model.load(self._place.out_dir / "model.npz")
            program = Program.load(self._place.out_dir / "board" / "model.bin")
            same = board.crc is None or (board.crc - program[layout.CRC]) % 2**30 == 0
            if same and model.classes == board.classes and (sites := Sites.of(model)):
                self._sites, self._score_unit = sites, program.meta["score_unit"]
                self._names = [model.classes[label] for label in sites.labels]
        self._show()

    def change(self, tune: Tune) -> None:
        if not self._sites or {*tune.thresholds, *tune.gains} != set(self._names):
            raise InputError("Those sliders are not for the model that the board has.")
        values = {name: getattr(tune, name) for name in ("thresholds", "gains", "hysteresis")}
        self._place.change("decision", values)
        self._show()

    def follow(self, decisions: Sequence[Decision]) -> None:
        if self._sites:
            logits = decisions[-1].words[layout.SCORES :].astype(float) * self._score_unit
            self._view.flash(levels=self._sites.levels_from(logits).tolist())

    def _show(self) -> None:
        sites, decision = self._sites, self._place.settings.decision
        self._view.show(
            direct=sites
            and {
                "names": self._names,
                "resting": (sites.resting / sites.thresholds.clip(1)).tolist(),
                "thresholds": [decision.thresholds.get(name, 1) for name in self._names],
                "gains": [decision.gains.get(name, 1) for name in self._names],
                "hysteresis": decision.hysteresis,
                "saved": not self._place.feed,
            }
        )
