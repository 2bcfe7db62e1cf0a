"""Board profiles, and the settings' hardware checked against them."""

from codegen.boards.hardware import hardware_config, recording_config, used_pins
from codegen.boards.profile import Profile, load_profile

__all__ = ["Profile", "hardware_config", "load_profile", "recording_config", "used_pins"]
