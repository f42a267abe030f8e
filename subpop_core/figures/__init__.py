"""Pure functions from a recording or result to a plotly figure."""

from .coding import coding_effects, coding_responses
from .exploring import profile, trial_map
from .health import health_map
from .labeled_lines import neuron_lines, population_lines
from .matrices import distances, group_distances
from .mixed_code import mixed_pairs, mixed_responses, mixed_sizes, mixed_time_scales
from .neuron_groups import accuracy_by_group, neuron_information
from .rasters import group_rasters, pooled_raster, raster, trial_rasters
from .searches import search
from .time_course import accuracy_over_time, generalisation_over_time, neurons_over_time
from .transfer import transfer_accuracy
from .validation import confusion, null_distribution, selection_frequency, window_controls
from .validation_codes import accuracy_by_size, code_comparison, rate_or_timing

__all__ = [
    "accuracy_by_group",
    "accuracy_by_size",
    "accuracy_over_time",
    "code_comparison",
    "coding_effects",
    "coding_responses",
    "confusion",
    "distances",
    "generalisation_over_time",
    "group_distances",
    "group_rasters",
    "health_map",
    "mixed_pairs",
    "mixed_responses",
    "mixed_sizes",
    "mixed_time_scales",
    "neuron_information",
    "neuron_lines",
    "neurons_over_time",
    "null_distribution",
    "pooled_raster",
    "population_lines",
    "profile",
    "raster",
    "rate_or_timing",
    "search",
    "selection_frequency",
    "transfer_accuracy",
    "trial_map",
    "trial_rasters",
    "window_controls",
]
