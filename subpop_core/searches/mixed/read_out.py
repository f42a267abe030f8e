"""A finished read-out: it decodes later trials of the same neurons, and can be saved."""

import io
import json
import math
import os
from dataclasses import dataclass, field
from pathlib import Path
from zipfile import BadZipFile
from zlib import error as zlib_error

import numpy as np

from ...base.advice import Advice
from ...base.errors import InputError
from ...base.wording import listed, named_neurons
from ...decoding.features import Features
from ...decoding.read_out import Decoder
from ...recording import Recording
from ...recording.window import Window, checked_window, spoken_window

_FORMAT = 1
# The name of each array in the file, and in a `Decoder`.
_ARRAYS = {"on_counts": "on_counts", "on_steadied": "on_stabilised", "offsets": "offsets"}


@dataclass(frozen=True, eq=False)
class ReadOut:
    """Tells the stimulus from the spikes of some neurons. Get one from `MixedCodeResult.read_out`.

    Attributes
    ----------
    lines : the neurons that it reads; those of one tuple are summed.
    stimuli : the labels that it can answer with.
    window : the part of a trial that it reads, in seconds.
    """

    lines: tuple[tuple[str, ...], ...]
    stimuli: tuple[str, ...]
    window: Window
    _decoder: Decoder = field(repr=False)

    def predict(self, recording: Recording) -> tuple[str, ...]:
        """A stimulus label for each trial. Neurons are matched by label; others are ignored."""
        if not isinstance(recording, Recording):
            raise InputError(f"Predicting needs a Recording; got {type(recording).__name__}.")
        position = {neuron: index for index, neuron in enumerate(recording.neurons)}
        if missing := [n for line in self.lines for n in line if n not in position]:
            raise InputError(
                f"The read-out needs {named_neurons(missing)}, which this recording lacks. Neurons "
                f"are matched by label, and it has {listed(recording.neurons)}.",
                "neurons",
            )
        slack = 1e-9 * recording.duration
        edges = zip(recording.window, self.window, strict=True)
        if not all(math.isclose(given, own, rel_tol=0, abs_tol=slack) for given, own in edges):
            raise InputError(
                f"The read-out was learned in the window {spoken_window(self.window)}, but this "
                f"recording's is {spoken_window(recording.window)}. When reading it, "
                + Advice("window", self.window)
            )
        features = Features.of(recording, scales=self._decoder.on_counts.shape[2].bit_length())
        features = features.of_lines([[position[n] for n in line] for line in self.lines])
        return tuple(self.stimuli[s] for s in self._decoder.mismatch(features).argmin(axis=1))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a NumPy `.npz` file without pickles, for `ReadOut.load`."""
        try:
            Path(path).write_bytes(read_out_bytes(self))
        except OSError as error:
            raise InputError(f"{path} cannot be written: {error.strerror}.", "path") from error

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "ReadOut":
        """Read what `save` wrote. Such a file holds numbers and labels, and cannot run code."""
        try:
            with Path(path).open("rb") as file, np.load(file, allow_pickle=False) as archive:
                about = json.loads(archive["about"].item())
                if about["format"] <= _FORMAT:
                    return _checked(about, Decoder(*(archive[k].astype(float) for k in _ARRAYS)))
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.", "path") from error
        except (ValueError, LookupError, TypeError, EOFError, BadZipFile, zlib_error) as error:
            raise InputError(f"{path} is not a saved read-out, or is damaged.", "path") from error
        raise InputError(f"{path} was written by a newer Subpop. Upgrade to read it.", "path")


def read_out_bytes(read_out: ReadOut) -> bytes:
    about = {"format": _FORMAT} | {k: getattr(read_out, k) for k in ("lines", "stimuli", "window")}
    file, arrays = io.BytesIO(), {k: getattr(read_out._decoder, v) for k, v in _ARRAYS.items()}
    np.savez_compressed(file, allow_pickle=False, about=json.dumps(about), **arrays)
    return file.getvalue()


def _checked(about: dict, decoder: Decoder) -> ReadOut:
    lines = tuple(tuple(map(str, line)) for line in about["lines"])
    stimuli, bins = tuple(map(str, about["stimuli"])), decoder.on_counts.shape[2]
    arrays, shape = (
        [getattr(decoder, name) for name in _ARRAYS.values()],
        (len(lines), len(stimuli), bins),
    )
    if [array.shape for array in arrays] != [shape, shape, shape[1:2]] or bins.bit_count() != 1:
        raise ValueError("the arrays do not fit the labels")
    if not (lines and stimuli and all(lines) and all(np.isfinite(a).all() for a in arrays)):
        raise ValueError("something is empty or not finite")
    return ReadOut(lines, stimuli, checked_window(about["window"]), decoder)
