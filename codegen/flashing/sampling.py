"""Getting a board to sample, with or without a model."""

from codegen.boards import load_profile, recording_config
from host.bridge import Bridge
from host.settings import Settings
from host.settings.hardware import SourceSettings


def start_sampling(bridge: Bridge, settings: Settings) -> bool:
    """Have the board sample with its outputs still. False when it has no converter.

    The source is the one in the settings; if they name none, that of the board's model; failing
    that, the board's own ADC.
    """
    if bridge.info.platform in ("linux", "darwin"):
        return False
    if settings.source != SourceSettings() or not bridge.info.source:
        profile = load_profile(settings.board.name, settings.board)
        bridge.sample_with(recording_config(settings, profile))
    return bridge.live(drive=False)
