"""The view of a comparison of groups."""

from collections.abc import Iterator, Mapping

from subpop_core import GroupComparison, Recording, figures
from subpop_core.base.wording import counted, listed
from subpop_core.decoding.wording import percent
from subpop_core.figures.neuron_groups import COLUMNS_SHOWN, GROUPS_SHOWN
from subpop_core.studies.groups import sentences
from subpop_core.studies.groups.api import GROUPS
from subpop_core.studies.groups.columns import column_names, column_title, usable_groupings
from subpop_core.studies.groups.results import SELECTIONS
from subpop_core.studies.groups.traits import TRAIT_SHUFFLES, trait_columns

from .view import CLICK_A_NEURON, Exhibit, Picker, Row, Table, View, clicked_neuron, page_titles

_GROUPS = Picker(
    "groups-page", "Groups shown", lambda _, x: page_titles(len(x.groups), GROUPS_SHOWN)
)
_COLUMNS = Picker(
    "groups-columns",
    "Columns shown",
    lambda recording, _: page_titles(len(trait_columns(recording)) or 1, COLUMNS_SHOWN),
)


class GroupsView(View):
    analysis = GROUPS
    exhibits = (
        Exhibit(
            "groups-accuracy",
            "Accuracy by number of neurons",
            "Compare the groups at the same number of neurons, since a larger group ends higher "
            "for its size alone. Each point is a mean over random sets of a group's neurons, and "
            "the last is the whole group. Whiskers are 95% intervals.",
            figures.accuracy_by_group,
            pickers=(_GROUPS,),
            in_report=lambda *shown: [(first,) for first in _GROUPS.titles(*shown)],
        ),
        Exhibit(
            "groups-neurons",
            "What sets the informative neurons apart?",
            "Each mark is a neuron: the higher, the more it tells about the stimulus by itself. A "
            "trend from left to right means that information goes with that property. Coupling is "
            "how closely it follows the other neurons.",
            figures.neuron_information,
            lambda recording, result, _: sentences.what_differs(recording, result),
            pickers=(_COLUMNS,),
            on_click=clicked_neuron,
            hint=CLICK_A_NEURON,
            in_report=lambda *shown: [(first,) for first in _COLUMNS.titles(*shown)],
        ),
    )

    def form_choices(self, recording: Recording) -> dict[str, Mapping[str, str]]:
        """Coupling is slow to measure, so it is offered untried."""
        found = usable_groupings(recording, [n for n in column_names(recording) if n != "coupling"])
        titles = {g.by: f"{column_title(recording, g.by)}: {len(g.members)} groups" for g in found}
        return {"by": titles | {"coupling": column_title(recording, "coupling")}}

    def numbers(self, recording: Recording, result: GroupComparison) -> dict[str, str]:
        return {"Groups": f"{len(result.groups):,}", "Chance": percent(result.chance)}

    def table(self, recording: Recording, result: GroupComparison) -> Table:
        names = sentences.shown_names(result)
        return Table(
            "Pair by pair",
            "The clearest difference first. Two groups are compared with equally many neurons: at "
            "most half of the smaller group, and too few for both to near 100%. Intervals and "
            "p-values are corrected for the number of pairs.",
            ("Group", "Against", "Neurons of each", "Accuracies", "Gap", "p"),
            [
                [
                    *(names[each.first], names[each.second], f"{each.size:,}"),
                    " against ".join(map(percent, sentences.accuracies(result, each))),
                    *(sentences.spoken_gap(each), f"{each.p_value:.2g}"),
                ]
                for each in result.differences
            ],
        )

    def rows(self, recording: Recording, result: GroupComparison) -> Iterator[Row]:
        """Each group at each size, and then each neuron by itself."""
        yield ["group", "size", "accuracy", "low", "high", "neuron", "information", "selected"]
        for group in result.groups:
            columns = (c.tolist() for c in (group.sizes, group.accuracy, group.low, group.high))
            for cells in zip(*columns, strict=True):
                yield [group.name, *cells, None, None, None]
        group_of = {neuron: group.name for group in result.groups for neuron in group.neurons}
        for neuron, bits in zip(recording.neurons, result.information.tolist(), strict=True):
            yield [group_of.get(neuron), *[None] * 4, neuron, bits, int(neuron in result.selected)]

    def shown_settings(self, result: GroupComparison) -> dict[str, object]:
        return vars(result.settings) | {"by": result.by}

    def methods(self, recording: Recording, result: GroupComparison) -> str:
        names = sentences.shown_names(result)
        groups = listed(
            f"{names[g.name]}, {counted(len(g.neurons), 'neuron')}" for g in result.groups
        )
        selector, _ = SELECTIONS[result.settings.selected]
        within = " within sessions" if "session" in recording.metadata else ""
        return (
            f"Neurons were grouped by {result.by} ({groups}). From each group we drew random sets "
            "of 1, 2, 4 and more neurons, and decoded the stimulus from each set by the "
            f"mixed-code read-out, with the same trials and the same {result.folds} folds. The "
            "variance of the mean balanced accuracy was taken as that over trials, doubled for "
            "the overlap of folds, plus that between sets that share no neuron. Pairs of groups "
            "were compared at an equal number of neurons by a t-test on that variance, with "
            "Bonferroni's correction. Each neuron's information was computed from its held-out "
            "confusion matrix and corrected for bias. The neurons found by the analysis "
            f"“{selector}” were compared with the rest in each property of the neurons, by its "
            f"ranks or categories, with {TRAIT_SHUFFLES:,} permutations of the neurons{within} "
            "and Holm's correction."
        )
