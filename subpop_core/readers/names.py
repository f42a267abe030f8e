"""What labs call their columns."""

import re
from collections.abc import Iterable
from functools import lru_cache

from ..base.errors import InputError

# For each role, groups of equally good names, the best group first.
_SYNONYMS = {
    "neuron": (
        "neuron neurone",
        "unit cell cluster spikecluster clu singleunit sortedunit sender gid nid cid uid",
        "sort sortcode unitcode assign",
    ),
    "site": (
        "channel chan ch electrode elec tetrode tt probe shank site mouse rat animal subject",
    ),
    "stimulus": (
        "stimulus stimuli stim",
        "condition cond trialtype stimulustype stimtype stimuluscondition stimcondition",
        "category class odor odour orientation ori direction angle intensity contrast frequency "
        "freq image tone sound texture taste tastant marker event eventtype eventcode code "
        "label labels",
    ),
    "trial": (
        "trial trl tr",
        "repetition rep repeat sweep presentation stimuluspresentation epoch",
    ),
    "block": ("block segment session run day date recording experiment",),
    "time": (
        "time spiketime spktime spiketimestamp",
        "timestamp spike spk t ts st spiketrain latency relativetime reltime alignedtime",
        "sample spikesample frame tick",
    ),
    "onset": (
        "onset onsettime stimulusonset stimonset stimulusonsettime stimonsettime stimon stimontime "
        "stimulusontime stimtime stimulustime stimstart stimulusstart stimstarttime alignmenttime",
        "start starttime trialstart trialstarttime trialonset tstart eventtime eventonset ontime "
        "trigger triggertime",
    ),
    "start": ("start starttime trialstart trialstarttime tstart",),
    "stop": (
        "stop stoptime end endtime trialend trialstop trialendtime trialstoptime tstop tend",
        "offset offsettime stimoff stimofftime stimoffset stimulusoffset offtime",
    ),
    "duration": ("trialduration triallength", "duration dur length"),
}
LABEL_ROLES = {"neuron", "site", "stimulus", "trial", "block"}
_RANKS: dict[str, dict[str, int]] = {}
for _role, _groups in _SYNONYMS.items():
    for _rank, _group in enumerate(_groups):
        for _name in _group.split():
            _RANKS.setdefault(_name, {})[_role] = _rank
_UNITS = {
    name: unit
    for unit, names in {
        "s": "s sec secs second seconds",
        "ms": "ms msec msecs millis millisecond milliseconds",
        "us": "us μs usec μsec microsecond microseconds",
        "samples": "sample samples tick ticks frame frames",
        "other": "ns nanoseconds min mins minute minutes hours",
    }.items()
    for name in names.split()
}
_AMBIGUOUS = {"s", "us", "second", "sample", "tick", "frame", "min"}
_FILLER = {"id", "ids", "no", "nr", "num", "number", "index", "idx", "name", "in", "n"}
_FILLER |= {"label", "labels", "indexes", "indices"}
_MEASURE = re.compile(
    "(wave(form)?|wf|shape|template|colou?r|amp(litude)?|rate|fr|hz|psth|count|lfp|feature|width"
    "|pos(ition)?|vel(ocity)?|speed|voltage)s?"
)
_TRIGGER = re.compile(
    r"^dig|trig|stim|event|evt|sweep|ttl|marker|onset|strobe|keyboard|^start|^stop|allfile"
)


def best_for(role: str, names: Iterable[str]) -> list[str]:
    """The names that fit the role best: none, one, or several that tie."""
    ranks = {name: _ranks(name)[role] for name in names if role in _ranks(name)}
    best = min(ranks.values(), default=0)
    return [name for name, rank in ranks.items() if rank == best]


def only_for(role: str, names: Iterable[str]) -> str | None:
    best = best_for(role, names)
    return best[0] if len(best) == 1 else None


def roles_in(names: Iterable[str]) -> set[str]:
    return {role for name in names for role in _ranks(name)} - {"start"}  # a kind of onset


def unit_in(name: str) -> str | None:
    """The time unit that a name such as time_ms or "Onset (s)" states; "other" if unsupported.

    A word with other meanings counts only at the end: not in US_delay or sample_start_time.
    """
    words = [word for word in words_of(name) if word not in _FILLER]
    if re.search(r"(?<![A-Za-z(\[])US(?![A-Za-z])", name) and not name.isupper():
        words = [word for word in words if word != "us"]  # the unconditioned stimulus
    bracketed = words_of(" ".join(re.findall(r"[(\[].*[)\]]", name[:200])))
    sure = [word for word in words[:-1] if word not in _AMBIGUOUS or word in bracketed]
    units = [_UNITS[word] for word in (*sure, *words[-1:]) if word in _UNITS]
    return units[-1] if units else None


def stated_unit(column: str, source: str) -> str | None:
    if (unit := unit_in(column)) == "other":
        raise InputError(
            f"The column {column} of {source} is in a unit that Subpop does not read. "
            "Convert it to s, ms or us."
        )
    return unit


def is_unit(cell: str) -> bool:
    words = words_of(cell)
    return len(words) == 1 and words[0] in _UNITS


def mentions_time(name: str) -> bool:
    return bool(re.search("time|spike|spk|onset", name.lower())) or unit_in(name) is not None


def is_session(name: str) -> bool:
    """Whether the column tells separate recordings apart."""
    return bool(
        {"session", "mouse", "rat", "animal", "subject", "date", "day", "recording", "experiment"}
        & set(_keys(name))
    )


def is_area(name: str) -> bool:
    return bool(
        {"area", "region", "hemisphere", "structure", "layer", "array"} & set(words_of(name))
    )


def is_timing(name: str) -> bool:
    return mentions_time(name) or bool(roles_in([name]) & {"onset", "stop", "duration"})


def axis_role(name: str) -> str | None:
    """What an array such as trials, sNeuron or unit_3 has one of for each element."""
    roles = roles_in(word for word in words_of(name) if len(word) > 2)
    meanings = {"trial": "repetition", "neuron": "neuron", "site": "neuron", "stimulus": "stimulus"}
    known = [meanings[role] for role in meanings if role in roles]
    return known[0] if len(set(known)) == 1 and "epoch" not in name.lower() else None


def spikiness(name: str) -> int:
    """How surely a variable of this name holds spikes, from 0 to 3."""
    if re.search("spik|spk|raster", name, re.IGNORECASE):
        return 3
    if re.search("train(?!ing)|^(st|ts|times?|timestamps?)$", name, re.IGNORECASE):
        return 2
    other = re.search("lick|reward|frame|sync|^o(n|ff)", name.lower()) or sounds_like_trigger(name)
    return int(bool(re.search("time(stamp)?s?$", name, re.IGNORECASE)) and not other)


def measures_something_else(name: str) -> bool:
    words = words_of(name)
    if {"lick", "licks"} & set(words) and spikiness(name) < 3:  # but not spikes aligned on licks
        return True
    return any(map(_MEASURE.fullmatch, words)) and not re.search("time|raster", name.lower())


def sounds_like_events(file_name: str) -> bool:
    return bool(re.search("event|trial|stim|marker|onset|trigger|condition", file_name.lower()))


def sounds_like_trigger(name: str) -> bool:
    return bool(_TRIGGER.search(name.lower()))


@lru_cache(maxsize=4096)
def words_of(name: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name[:200])
    return tuple(re.findall(r"[^\W_]+", spaced.casefold()))


@lru_cache(maxsize=4096)
def _ranks(name: str) -> dict[str, int]:
    ranks = {"time": 2} if len(name) > 1 and is_unit(name) else {}  # such as "seconds" or "ms"
    for key in reversed(_keys(name)):
        ranks |= _RANKS.get(key, {})
    return ranks


def _keys(name: str) -> tuple[str, ...]:
    words = words_of(re.sub(r"\(.*\)|\[.*\]", "", name[:200]))
    bare = "".join(word for word in words if word not in _FILLER and word not in _UNITS)
    whole = "".join(words)
    unfilled = "".join(word for word in words if word not in _FILLER)
    glued = re.sub("(id|no|num|number|idx|index)$", "", whole)
    return whole, bare, bare.removesuffix("s"), unfilled.removesuffix("s"), glued
