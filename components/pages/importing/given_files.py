"""Where the spikes come from: an upload, the server's data folder, DANDI, or a stored recording."""

from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from subpop_core import InputError, Recording
from subpop_core.base.wording import listed
from subpop_core.readers.dandi.address import archive, is_address, parsed
from subpop_core.readers.opening import Input
from subpop_core.readers.options import ReadOptions
from subpop_core.recording.window import spoken_window

from ...server.context import data_folder, my_work
from ...workspace.store.origins import FromFiles, read_from


@dataclass(frozen=True)
class GivenFiles:
    """`picked` are paths in the data folder. `recording` is one to import anew."""

    upload: str | None = None
    picked: tuple[str, ...] = ()
    recording: str | None = None
    dandi: str | None = None

    @classmethod
    def from_query(cls, query: dict[str, str]) -> "GivenFiles":
        if recording_id := query.get("recording"):
            stored = stored_origin(recording_id)
            address = next(filter(is_address, stored.files), None)
            return cls(stored.upload, stored.picked, recording_id, address)
        picked = tuple(filter(None, query.get("picked", "").split("\n")))
        return cls(query.get("upload") or None, picked, dandi=query.get("dandi") or None)

    def query(self) -> dict[str, str]:
        if self.recording:
            return {"recording": self.recording}
        given = {"upload": self.upload, "picked": "\n".join(self.picked), "dandi": self.dandi}
        return {name: value for name, value in given.items() if value}

    def paths(self) -> list[Input]:
        paths = sorted(my_work().upload_folder(self.upload).iterdir()) if self.upload else []
        if self.picked:
            if (folder := data_folder()) is None:
                raise InputError("This server has no data folder. Upload the files instead.")
            paths += [folder.resolve(path) for path in self.picked]
        if self.dandi and self.recording and not archive():
            raise InputError("The archive is turned off.")
        return [parsed(self.dandi), *paths] if self.dandi else [*paths]

    def name(self, paths: list[Input], events: object, recording: Recording) -> str:
        if self.recording:  # the window tells it from the recording that it came from
            earlier = my_work().recording_info(self.recording).name
            suffix = f", {spoken_window(my_work().recording(self.recording).window)}"
            return f"{earlier.removesuffix(suffix)}, {spoken_window(recording.window)}"
        if len(recording.sessions) > 1 and len(paths) > 1:
            return listed((session.name for session in recording.sessions), 3)
        spikes = [path for path in paths if path.name != events] or paths
        if any(path.name == "spike_times.npy" for path in spikes):
            return "Phy folder"
        return PurePosixPath(spikes[0].name.removesuffix(".gz")).stem

    def origin(self, paths: list[Input], options: ReadOptions, recording: Recording) -> FromFiles:
        earlier = stored_origin(self.recording).files if self.recording else ()
        files = [one.name if isinstance(one, Path) else str(one) for one in paths] or list(earlier)
        return read_from(files, options, recording, upload=self.upload, picked=self.picked)


def stored_origin(recording_id: str) -> FromFiles:
    origin = my_work().recording_info(recording_id).origin
    return origin if isinstance(origin, FromFiles) else FromFiles(())


def discard_upload(upload_id: str | None) -> None:
    """Unless a recording needs it for a change of window."""
    needed = (getattr(info.origin, "upload", None) for info in my_work().recordings())
    if upload_id and upload_id not in needed:
        my_work().delete_upload(upload_id)
