"""The settings that describe the device: its board, sample source, outputs and safety checks."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

Backend = Literal["thumb", "viper", "ulab"]
Pin = Annotated[int, Meta(ge=0)] | str
Count = Annotated[int, Meta(gt=0)]
Positive = Annotated[float, Meta(gt=0, le=1e6)]
Share = Annotated[float, Meta(ge=0, le=1)]
PulseWidth = Annotated[int, Meta(ge=400, le=2600)]


class ProfileSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """`[board.profiles.NAME]`: a board of one's own. What is left out comes from `base`."""

    base: str | None = None
    port: Literal["rp2", "stm32", "esp32"] | None = None
    arch: str | None = None
    backend: Backend | None = None
    clock_hz: Count | None = None
    heap_bytes: Count | None = None
    flash_bytes: Count | None = None
    pins: tuple[Pin, ...] | None = None
    adc_pins: tuple[Pin, ...] | None = None
    adc_samples_per_second: Count | None = None
    pwm: dict[str, tuple[int, int]] | None = None
    uart: dict[str, int] | None = None
    uart_receive: dict[str, Pin] | None = None
    led: Pin | None = None


class BoardSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """`[board]`: what to export for. Without a `backend` the profile's own is used."""

    name: str = "pico"
    backend: Backend | None = None
    profiles: dict[str, ProfileSettings] = {}


class SourceSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """`[source]`: where samples come from. `auto` is the board's ADC if the model fits it."""

    kind: Literal["auto", "none", "adc", "mcp3208", "ads1298", "ads1299"] = "auto"
    rate: Positive | None = None
    pins: tuple[Pin, ...] | None = None
    inputs: tuple[Annotated[int, Meta(ge=0, le=7)], ...] | None = None
    sck: Pin = 18
    mosi: Pin = 19
    miso: Pin = 16
    cs: Pin = 17
    drdy: Pin = 20
    gain: Count | None = None
    lead_off: bool = True


class _Output(Struct, frozen=True, forbid_unknown_fields=True, tag_field="kind"):
    pass


class ServoSettings(_Output, frozen=True, tag="servo"):
    """A hobby servo. `poses` maps classes to degrees; other classes leave it where it is."""

    pin: Pin
    poses: dict[str, float]
    travel: tuple[float, float] | None = None  # None: from 0 to `degrees`
    speed: Positive = 180.0  # degrees a second in a full contraction
    proportional: bool = True
    pulse_us: tuple[PulseWidth, PulseWidth] = (1000, 2000)  # at 0 and at `degrees`
    degrees: Positive = 180.0


class MotorSettings(_Output, frozen=True, tag="motor"):
    """A DC motor on an H-bridge. `drive` maps classes to power, from -1 (reverse) to 1."""

    pins: tuple[Pin, Pin]
    drive: dict[str, Annotated[float, Meta(ge=-1, le=1)]]
    proportional: bool = True
    dead_time_ms: Annotated[int, Meta(ge=1, le=5000)] = 50
    run_limit_ms: Annotated[int, Meta(ge=1, le=600_000)] = 3000
    frequency: Annotated[int, Meta(ge=100, le=100_000)] = 20_000


class PinSettings(_Output, frozen=True, tag="pin"):
    """A pin that is active while the decision is one of `classes`."""

    pin: Pin
    classes: tuple[str, ...]
    active_low: bool = False


class UartSettings(_Output, frozen=True, tag="uart"):
    """A line of text per decision, for a separate hand controller."""

    pin: Pin
    baud: Annotated[int, Meta(ge=1200, le=2_000_000)] = 115_200


OutputSettings = ServoSettings | MotorSettings | PinSettings | UartSettings


class SafetySettings(Struct, frozen=True, forbid_unknown_fields=True):
    """`[safety]`: when the outputs stop. Levels are shares of the converter's full scale."""

    checks: tuple[Literal["railed", "stuck", "hum"], ...] = ("railed", "stuck", "hum")
    rail_level: Annotated[float, Meta(ge=0.5, le=1)] = 0.98
    rest_level: Share = 0.05  # an envelope below this may be perfectly still
    hum_level: Annotated[float, Meta(gt=0, le=1)] = 0.1
    settle_ms: Annotated[int, Meta(ge=0, le=10_000)] | None = None  # None: as the filters need
    watchdog_ms: Annotated[int, Meta(ge=0, le=8000)] | None = None  # 0: no watchdog
