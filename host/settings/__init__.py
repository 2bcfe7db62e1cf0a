"""`myoforge.toml`: one module per section."""

from host.settings.loading import SETTINGS_FILE, Settings, load_settings, override

__all__ = ["SETTINGS_FILE", "Settings", "load_settings", "override"]
