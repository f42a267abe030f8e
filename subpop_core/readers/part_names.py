"""What the names of like variables say they hold: resp.left a stimulus, spikes.V1 an area."""

import re
from collections.abc import Collection

from .names import axis_role, spikiness, words_of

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


def role_of_parts(labels: Collection[str]) -> str | None:
    """Gives "neuron" for brain areas and cell types, "stimulus" for conditions; None if unknown."""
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
    """Whether each is known for one, or they count stimuli, as odor1 and odor2 do."""
    if len(labels) < 2:
        return False
    if are_numbered(labels):
        return axis_role(stem_of(next(iter(labels)))) == "stimulus"
    shared = _shared_words(labels)
    return all(any(map(_CONDITION.fullmatch, {*words_of(one)} - shared)) for one in labels)


def are_areas(labels: Collection[str]) -> bool:
    """Whether each is known for one. In small letters, v1 and v2 are more often versions."""
    shared = _shared_words(labels)
    own = [{*words_of(label)} - shared for label in labels]
    known = all(any(_AREA.fullmatch(w) or _AREA_OR_NUMBER.fullmatch(w) for w in one) for one in own)
    versions = any(re.search(r"v\d", label) for label in labels)
    return known and not versions and role_of_parts(labels) == "neuron"


def could_be_areas(labels: Collection[str]) -> bool:
    """Abbreviations that are not known here; and S1, S2 and on, which may as well be stimuli."""
    if role_of_parts(labels):
        return False
    if all(re.fullmatch(r"s\d+|[ma][12]", label.lower()) for label in labels):
        return True
    telling = any(
        re.search("[A-Z]{2}", one) or any(map(_AREA.fullmatch, words_of(one))) for one in labels
    )
    return telling and not are_numbered(labels)


def count_up(labels: Collection[str]) -> bool:
    """Whether each letter is numbered from 1 on, as in V1, V2, V3 or A1, A2, S1, S2."""
    letters = [label[:1] for label in labels]
    counted = {f"{one}{n + 1}" for one in letters for n in range(max(2, letters.count(one)))}
    return set(labels) == counted


def parts_among(labels: Collection[str]) -> list[str]:
    """Without raw beside sorted, or one mouse beside another."""
    shared = _shared_words(labels)
    parts = [one for one in labels if not any(map(_NO_PART.fullmatch, {*words_of(one)} - shared))]
    return parts if len(parts) > 1 and not shared & _RECORDINGS else []


def make_one_whole(labels: Collection[str], holder: str) -> bool:
    """Whether these names, or that of their struct, say that they are parts of one recording."""
    gathers = spikiness(holder) > 1 or re.match("resp|cond|stim|odou?r|area|region", holder.lower())
    return bool(role_of_parts(labels) or (gathers and not any(map(spikiness, labels))))


def stem_of(name: str) -> str:
    return re.sub(r"\d+[a-z]?", "#", name)


def are_numbered(labels: Collection[str]) -> bool:
    return len(set(map(stem_of, labels))) == 1


def _shared_words(labels: Collection[str]) -> set[str]:
    first = words_of(next(iter(labels), ""))
    return {word for word in first if all(word in words_of(label) for label in labels)}
