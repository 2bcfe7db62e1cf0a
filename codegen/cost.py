"""What a model needs of the board that the settings name."""

from typing import Any

from msgspec.structs import replace

from codegen.boards import Profile, load_profile
from codegen.budget import MOST_SAMPLES_WAITING, Budget, estimate
from codegen.lowering import lower
from codegen.program import Program
from host.errors import InputError
from host.models.model import Model
from host.settings import Settings

MOST_CPU = 0.9  # the rest is for the link and the outputs


def cost(model: Model, settings: Settings | None = None) -> dict[str, Any]:
    """What the model would need of the board, and whether it `fits`."""
    profile, backend = target(settings or Settings())
    program = lower(model)
    budget = estimate(program, profile, backend)
    fits = budget.ram_bytes <= profile.heap_bytes and budget.cpu <= MOST_CPU
    fits = fits and budget.samples_waiting <= MOST_SAMPLES_WAITING
    return needs(program, profile, backend, budget) | {"fits": fits}


def target(settings: Settings) -> tuple[Profile, str]:
    profile = load_profile(settings.board.name, settings.board)
    if mhz := settings.board.clock_mhz:
        if profile.port != "rp2":
            raise InputError(
                f"myoforge.toml: board.clock_mhz is for the Pico family, not {profile.name}. "
                "Leave it out."
            )
        profile = replace(profile, clock_hz=mhz * 1_000_000)
    return profile, settings.board.backend or profile.backend


def needs(program: Program, profile: Profile, backend: str, budget: Budget) -> dict[str, Any]:
    return {
        "board": profile.name,
        "backend": backend,
        "table_bytes": len(program.to_bytes()),
        "ram_bytes": budget.ram_bytes,
        "heap_bytes": profile.heap_bytes,
        "flash_bytes": profile.flash_bytes,
        "cycles_per_decision": budget.cycles_per_decision,
        "cpu": budget.cpu,
    }
