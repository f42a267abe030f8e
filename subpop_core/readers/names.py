"""Guess what a column or variable holds from the name that a lab gave it.

One name can suggest a role, such as neuron or onset, and a time unit. The names of similar
variables together can suggest stimuli (resp.left, resp.right) or brain areas (spikes.V1,
spikes.MT).
"""

import re
from collections.abc import Collection, Iterable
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
_MOMENTS = {"time", "times", "onset", "onsets", "offset"}
_CUES = ({"cue"}, {"go"}, {"go", "cue"})
_DURATIONS = {"duration", "dur", "length", "latency", "reaction", "rt", "interval", "iti", "spike"}
_SPANS = {"response", "movement", "delay", "hold", "wait", "rise"}  # as in "movement time"
_TRIGGER = re.compile(
    r"^dig|trig|stim|event|evt|sweep|ttl|marker|onset|strobe|keyboard|^start|^stop|allfile"
)

_AREA = re.compile(
    r"v[1-6]a?|mt|mst|it|lip|vip|fef|(m|[dv][lm])?pfc|ofc|acc|ppc|rsc|pm[dv]|sma|alm|ca[1-3]|dg"
    r"|hpc|hipp?(ocampus)?|[ml]?ec|d?lgn|mg[bn]|sc|ic|vta|sn[rc]|stn|gp[ei]|nac|bla|amy(gdala)?"
    r"|str(iatum)?|caudate|putamen|thal(amus)?|cortex|ctx|cerebellum|ob|pcx|pir(iform)?|insula"
    r"|vp[ml]|trn|vis(p|l|al|am|pm|rl)|ssp|audp|(pre)?frontal|parietal|occipital|pyr(amidal)?"
    r"|interneurons?|pv|sst|exc(itatory)?|inh(ibitory)?|(area|region|layer)\d*"
)
_AREA_OR_NUMBER = re.compile("[sma][12]")
_CONDITION = re.compile(
    r"left|right|up|down|ipsi|contra|c?cw|(no)?go|hit|miss|(in)?correct|error|(non)?pref(erred)?"
    r"|null|high|low|warm|cool|hot|cold|light|dark|flash|tone|noise|click|blank|control|target"
    r"|standard|deviant|novel|familiar|face|house|object|horizontal|vertical|red|green|blue"
    r"|csplus|csminus|odou?r|air|water|sucrose|quinine"
)
_RECORDINGS = {"mouse", "rat", "monkey", "animal", "subject", "session", "day"}
_NO_PART = re.compile(
    r"all|raw|(un)?sorted|good|bad|[ms]ua|train|test|align(ed)?|abs(olute)?|rel(ative)?|binned"
    r"|smooth(ed)?|shuffled|mean|old|new|licks?|" + "|".join(_RECORDINGS)
)


def best_for(role: str, names: Iterable[str]) -> list[str]:
    """Return the names that fit `role` best: none, one, or several that tie."""
    ranks = {name: _ranks(name)[role] for name in names if role in _ranks(name)}
    best = min(ranks.values(), default=0)
    return [name for name, rank in ranks.items() if rank == best]


def only_for(role: str, names: Iterable[str]) -> str | None:
    """Return the name that fits `role` best, or None if none fits or several tie."""
    best = best_for(role, names)
    return best[0] if len(best) == 1 else None


def roles_in(names: Iterable[str]) -> set[str]:
    """Return the roles, such as "neuron" or "time", that any of these names could have."""
    return {role for name in names for role in _ranks(name)} - {"start"}  # a kind of onset


def unit_in(name: str) -> str | None:
    """Return the time unit stated in a name such as time_ms or "Onset (s)", or None.

    An unsupported unit gives "other". A word with other meanings counts only at the end or in
    brackets, so US_delay and sample_start_time state no unit.
    """
    words = [word for word in words_of(name) if word not in _FILLER]
    if re.search(r"(?<![A-Za-z(\[])US(?![A-Za-z])", name) and not name.isupper():
        words = [word for word in words if word != "us"]  # the unconditioned stimulus
    bracketed = words_of(" ".join(re.findall(r"[(\[].*[)\]]", name[:200])))
    sure = [word for word in words[:-1] if word not in _AMBIGUOUS or word in bracketed]
    units = [_UNITS[word] for word in (*sure, *words[-1:]) if word in _UNITS]
    return units[-1] if units else None


def stated_unit(column: str, source: str) -> str | None:
    """Return the time unit that a column's name states, if any; refuse an unsupported one."""
    if (unit := unit_in(column)) == "other":
        raise InputError(
            f"The column {column} of {source} is in a unit that Subpop does not read. "
            "Convert it to s, ms or us."
        )
    return unit


def is_unit(cell: str) -> bool:
    """Return whether the cell holds only a time unit, such as "ms" or "(s)"."""
    words = words_of(cell)
    return len(words) == 1 and words[0] in _UNITS


def mentions_time(name: str) -> bool:
    return bool(re.search("time|spike|spk|onset", name.lower())) or unit_in(name) is not None


def is_session(name: str) -> bool:
    """Return whether a column of this name, such as mouse or date, tells recordings apart."""
    return bool(
        {"session", "mouse", "rat", "animal", "subject", "date", "day", "recording", "experiment"}
        & set(_keys(name))
    )


def names_the(role: str, name: str) -> bool:
    """Return whether a column of this name tells the "session", or the "subject"."""
    words = {"session"} if role == "session" else {"subject", "animal", "mouse", "rat", "monkey"}
    return bool(words & set(_keys(name)))


def is_event(name: str) -> bool:
    """Return whether a column of this name holds a moment of the trial, and not a duration."""
    words = set(words_of(name))
    if words & _DURATIONS or ("time" in words and len(words & _SPANS) == 1 == len(words) - 1):
        return False
    return bool(words & _MOMENTS or roles_in([name]) & {"onset", "stop"}) or words in _CUES


def is_area(name: str) -> bool:
    return bool(
        {"area", "region", "hemisphere", "structure", "layer", "array"} & set(words_of(name))
    )


def is_timing(name: str) -> bool:
    """Return whether the name suggests a time, an onset, a stop or a duration."""
    return mentions_time(name) or bool(roles_in([name]) & {"onset", "stop", "duration"})


def axis_role(name: str) -> str | None:
    """Return what the elements of an array named like trials, sNeuron or unit_3 stand for.

    The answer is "neuron", "stimulus" or "repetition", or None if the name does not tell.
    """
    roles = roles_in(word for word in words_of(name) if len(word) > 2)
    meanings = {"trial": "repetition", "neuron": "neuron", "site": "neuron", "stimulus": "stimulus"}
    known = [meanings[role] for role in meanings if role in roles]
    return known[0] if len(set(known)) == 1 and "epoch" not in name.lower() else None


def spike_name_score(name: str) -> int:
    """Return how strongly a variable's name suggests spikes, from 0 to 3.

    Spikes and rasters score 3. Trains, and a bare "times" or "ts", score 2. Other names that end in
    "times" or "timestamps" score 1, unless they speak of events.
    """
    if re.search("spik|spk|raster", name, re.IGNORECASE):
        return 3
    if re.search("train(?!ing)|^(st|ts|times?|timestamps?)$", name, re.IGNORECASE):
        return 2
    other = re.search("lick|reward|frame|sync|^o(n|ff)", name.lower()) or sounds_like_trigger(name)
    return int(bool(re.search("time(stamp)?s?$", name, re.IGNORECASE)) and not other)


def measures_something_else(name: str) -> bool:
    """Return whether the name speaks of waveforms, rates, licks or the like, not of spikes."""
    words = words_of(name)
    if {"lick", "licks"} & set(words) and spike_name_score(
        name
    ) < 3:  # but not spikes aligned on licks
        return True
    return any(map(_MEASURE.fullmatch, words)) and not re.search("time|raster", name.lower())


def sounds_like_events(file_name: str) -> bool:
    return bool(re.search("event|trial|stim|marker|onset|trigger|condition", file_name.lower()))


def sounds_like_trigger(name: str) -> bool:
    return bool(_TRIGGER.search(name.lower()))


@lru_cache(maxsize=4096)
def words_of(name: str) -> tuple[str, ...]:
    """Return the words of a name in lower case, split at punctuation and in camelCase."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name[:200])
    return tuple(re.findall(r"[^\W_]+", spaced.casefold()))


@lru_cache(maxsize=4096)
def _ranks(name: str) -> dict[str, int]:
    """Return the roles that a name could have, each with its rank; 0 is the best fit."""
    ranks = {"time": 2} if len(name) > 1 and is_unit(name) else {}  # such as "seconds" or "ms"
    for key in reversed(_keys(name)):
        ranks |= _RANKS.get(key, {})
    return ranks


def _keys(name: str) -> tuple[str, ...]:
    """Return the forms of a name to look up among the synonyms, the most literal first."""
    words = words_of(re.sub(r"\(.*\)|\[.*\]", "", name[:200]))
    bare = "".join(word for word in words if word not in _FILLER and word not in _UNITS)
    whole = "".join(words)
    unfilled = "".join(word for word in words if word not in _FILLER)
    glued = re.sub("(id|no|num|number|idx|index)$", "", whole)
    return whole, bare, bare.removesuffix("s"), unfilled.removesuffix("s"), glued


def role_of_parts(labels: Collection[str]) -> str | None:
    """Return what similar variables with these names stand for, or None if that is unknown.

    Brain areas and cell types give "neuron", and experimental conditions give "stimulus".
    """
    own, shared = [set(words_of(label)) for label in labels], _shared_words(labels)
    areas, conditions = (
        sum(any(map(kind.fullmatch, words - shared)) for words in own)
        for kind in (_AREA, _CONDITION)
    )
    if areas and conditions:
        return None
    short = {word[0] for words in own for word in words if _AREA_OR_NUMBER.fullmatch(word)}
    if 2 * areas >= len(own) > 0 or len(short) > 1 or shared & {"area", "region", "layer"}:
        return "neuron"
    named = conditions >= max(2, len(own) / 2) or axis_role(" ".join(shared)) == "stimulus"
    return "stimulus" if named else None


def are_conditions(labels: Collection[str]) -> bool:
    """Return whether all labels are known conditions, or numbered stimuli like odor1, odor2."""
    if len(labels) < 2:
        return False
    if are_numbered(labels):
        return axis_role(name_pattern(next(iter(labels)))) == "stimulus"
    shared = _shared_words(labels)
    return all(any(map(_CONDITION.fullmatch, {*words_of(one)} - shared)) for one in labels)


def are_areas(labels: Collection[str]) -> bool:
    """Return whether all labels are known brain areas or cell types.

    In lower case, v1 and v2 do not count, because they are more often versions.
    """
    shared = _shared_words(labels)
    own = [{*words_of(label)} - shared for label in labels]
    known = all(any(_AREA.fullmatch(w) or _AREA_OR_NUMBER.fullmatch(w) for w in one) for one in own)
    versions = any(re.search(r"v\d", label) for label in labels)
    return known and not versions and role_of_parts(labels) == "neuron"


def could_be_areas(labels: Collection[str]) -> bool:
    """Return whether the labels might be brain areas, though they are not known as such.

    That holds for unknown abbreviations, and for S1, S2 and so on, which may as well be stimuli.
    """
    if role_of_parts(labels):
        return False
    if all(re.fullmatch(r"s\d+|[ma][12]", label.lower()) for label in labels):
        return True
    telling = any(
        re.search("[A-Z]{2}", one) or any(map(_AREA.fullmatch, words_of(one))) for one in labels
    )
    return telling and not are_numbered(labels)


def are_numbered_from_one(labels: Collection[str]) -> bool:
    """Return whether each letter is numbered from 1 on, as in V1, V2, V3 or A1, A2, S1, S2."""
    letters = [label[:1] for label in labels]
    counted = {f"{one}{n + 1}" for one in letters for n in range(max(2, letters.count(one)))}
    return set(labels) == counted


def parts_among(labels: Collection[str]) -> list[str]:
    """Return the labels that could name parts of one recording, if there are at least two.

    Versions of the data, such as raw and sorted, are not parts. Nor are different animals.
    """
    shared = _shared_words(labels)
    parts = [one for one in labels if not any(map(_NO_PART.fullmatch, {*words_of(one)} - shared))]
    return parts if len(parts) > 1 and not shared & _RECORDINGS else []


def are_parts_of_one_recording(labels: Collection[str], holder: str) -> bool:
    """Return whether the labels, or their struct's name `holder`, mark parts of one recording."""
    gathers = spike_name_score(holder) > 1 or re.match(
        "resp|cond|stim|odou?r|area|region", holder.lower()
    )
    return bool(role_of_parts(labels) or (gathers and not any(map(spike_name_score, labels))))


def name_pattern(name: str) -> str:
    """Return the name with each number replaced by #, so that ch1 and ch2a both give ch#."""
    return re.sub(r"\d+[a-z]?", "#", name)


def are_numbered(labels: Collection[str]) -> bool:
    """Return whether the labels differ only in their numbers."""
    return len(set(map(name_pattern, labels))) == 1


def _shared_words(labels: Collection[str]) -> set[str]:
    first = words_of(next(iter(labels), ""))
    return {word for word in first if all(word in words_of(label) for label in labels)}
