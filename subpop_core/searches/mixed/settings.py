"""What decides the mixed-code search's answer, besides the recording."""

from dataclasses import dataclass
from typing import Annotated

from ...base.checks import check_count
from ...base.errors import InputError
from ...base.options import Option, Seed
from ...inference.design import Shuffle, check_shuffle

_SIZE = Option("Size", "At most so many neurons. Unless given, the fewest that decode as all do")
_POOLS = Option("Pools", "Look for neurons that say more when their spikes are summed")
_TEST_WHERE = Option(
    "Test where", "Learn on the other trials and test on those with COLUMN=VALUE; and the reverse"
)


@dataclass(frozen=True)
class MixedCodeSettings:
    size: Annotated[int | None, _SIZE] = None
    pools: Annotated[bool, _POOLS] = True
    shuffle: Shuffle = "auto"
    seed: Seed = 0
    test_where: Annotated[str | None, _TEST_WHERE] = None

    def __post_init__(self) -> None:
        if self.size is not None:
            check_count("size", self.size, 1)
        if self.pools not in (True, False):
            raise InputError(f"Pools must be true or false; got {self.pools!r}.", "pools")
        if not isinstance(self.test_where, str | None):
            raise InputError(f"Test where one COLUMN=VALUE; got {self.test_where!r}.", "test_where")
        check_shuffle(self.shuffle)
        check_count("seed", self.seed)
