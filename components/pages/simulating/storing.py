"""Simulations for the pages: bounded, remembered, and stored with how to make them again."""

from functools import lru_cache

from flask import has_app_context

from subpop_core import InputError, Recording
from subpop_core.base.checks import check_count
from subpop_core.simulation.api import parameters_of
from subpop_core.simulation.population import simulate_population
from subpop_core.simulation.presets import PRESETS
from subpop_core.simulation.settings import SimulationSettings

from ...server.context import my_work, services
from ...workspace.store.origins import Simulated

# A request waits for its simulation, so it has to end within seconds.
_MOST_TRAINS, _MOST_SPIKES = 200_000, 5_000_000
_LIVE_SHARE = 0.2


def is_quick(settings: SimulationSettings) -> bool:
    """Whether the simulation can be redrawn at every change."""
    return _load(settings) <= _LIVE_SHARE


def simulated(settings: SimulationSettings, seed: int) -> Recording:
    check_count("seed", seed)
    if _load(settings) > 1:
        raise InputError(
            f"That makes {settings.trains:,} trains with about {settings.expected_spikes:,.0f} "
            f"spikes. This page simulates up to {_MOST_TRAINS:,} trains and {_MOST_SPIKES:,} "
            "spikes; the command “subpop simulate” goes ten times as far."
        )
    return _remembered(settings, seed)


def store_simulation(preset: str, seed: int, settings: SimulationSettings | None = None) -> str:
    """Add the recording to one's work, unless it is there already, and return its id."""
    settings = settings or PRESETS[preset].settings
    usual = parameters_of(PRESETS[preset].settings)
    changes = {name: v for name, v in parameters_of(settings).items() if v != usual[name]}
    origin = Simulated(preset, seed, changes)
    for info in my_work().recordings():
        if info.origin == origin:
            return info.id
    name = f"{PRESETS[preset].title}{', changed' if changes else ''}, seed {seed}"
    return my_work().add_recording(simulated(settings, seed), name, origin)


def _load(settings: SimulationSettings) -> float:
    return max(settings.trains / _MOST_TRAINS, settings.expected_spikes / _MOST_SPIKES)


@lru_cache(maxsize=8)
def _remembered(settings: SimulationSettings, seed: int) -> Recording:
    if not has_app_context():
        return simulate_population(settings, seed)
    return services().supervisor.aside(simulate_population, settings, seed)
