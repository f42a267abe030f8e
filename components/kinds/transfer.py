"""The mixed-code view's parts for a test of generalisation."""

from subpop_core import MixedCodeResult, Recording, figures
from subpop_core.analyses import design_of
from subpop_core.base.wording import named_neurons
from subpop_core.searches.mixed.transfer import usable_conditions

from .view import Exhibit


def _chosen(recording: Recording, result: MixedCodeResult) -> str:
    return " ".join(
        f"Where {each.learned_where}, the search chose {named_neurons(each.neurons, 8)}."
        for each in (result.transfer, result.reverse_transfer)
        if each
    )


TRANSFER = Exhibit(
    "mixed-transfer",
    "Does it generalise?",
    "A diamond is the accuracy under one condition, with neurons and weights learned under the "
    "other. A ring is what that condition reaches with its own. Close together, they mean the "
    "same code under both. A diamond in the grey band is at chance, and one outside it can still "
    "be luck if little was learned.",
    figures.transfer_accuracy,
    _chosen,
    applies=lambda result: result.transfer is not None,
    section="The search",
)


def transfer_choices(recording: Recording) -> dict[str, str]:
    return {"": "No test of generalisation"} | {
        condition: f"{sides.meeting.name} (learn where {sides.rest.name})"
        for condition, sides in usable_conditions(recording)
    }


def transfer_methods(recording: Recording, result: MixedCodeResult) -> str:
    if not (transfer := result.transfer):
        return ""
    return (
        " To test generalisation, the whole search was repeated on the "
        f"{transfer.learned_trials:,} trials where {transfer.learned_where}, and its read-out "
        f"decoded the {transfer.tested_trials:,} trials where {transfer.tested_where}; and "
        "likewise the other way round. Balanced accuracy was compared with "
        f"{len(transfer.null):,} shuffles of "
        f"{design_of(recording, result).spoken} of the tested trials. In a "
        "second test, the learned trials' mean log odds under a read-out of the tested trials "
        "were compared with as many shuffles. We report the larger p-value."
    )
