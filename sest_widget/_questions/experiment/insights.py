"""An experiment's insights: the segments in which the effect differs."""

from collections.abc import Sequence

from msgspec.structs import replace

from ..._columns.table import Table
from ..._model.options import Options
from ..._model.selections import MOST_INSIGHTS, Selection, numbered
from ..._search.greedy import choose
from ..._search.target import Target
from ..change.candidates import CandidateCause
from ..change.insights import CauseSearch, as_insight


def effect_insights(table: Table, target: Target, options: Options) -> list[Selection]:
    """Of what a comparison would call causes, those that also differ from all other rows."""
    causes = CauseSearch(target, options).run()

    def differs_from_all(cause: CandidateCause) -> bool:
        [whole] = target.root_responses
        return whole.sample.difference(whole.sample.inside(*cause.cuts)) * cause.gap > 0

    def is_told(cause: CandidateCause, chosen: Sequence[CandidateCause]) -> bool:
        """Whether it is chosen already, or is another stretch along the same columns."""
        is_stretch = target.bins.ordered[list(_columns(cause))].all()
        return any(
            own is cause or (is_stretch and _columns(own) == _columns(cause)) for own in chosen
        )

    chosen = choose(
        lambda _: [causes], most=MOST_INSIGHTS, holds=differs_from_all, is_redundant=is_told
    )
    return numbered(
        replace(as_insight(cause, table), log_multiplicity=round(cause.log_multiplicity, 3))
        for cause in chosen
    )


def _columns(cause: CandidateCause) -> set[int]:
    return {cut.column for cut in cause.cuts}
