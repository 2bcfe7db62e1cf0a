"""What a board without a model is told, so that it can sample."""

from typing import Any

from codegen.boards import load_profile, recording_config
from host.settings import Settings


def sampling_meta(settings: Settings) -> dict[str, Any]:
    return recording_config(settings, load_profile(settings.board.name, settings.board))
