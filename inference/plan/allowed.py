"""The chemistry that a request's options allow."""

from collections.abc import Sequence

from polyseek.etl.monomers.library import Library
from polyseek.etl.polymers import GivenPolymer
from polyseek.inference.plan.chemistry import Chemistry, with_rings_alone
from polyseek.inference.plan.ladders import LadderChemistry, ladders_beside
from polyseek.inference.plan.networks import chemistry_asked_for
from polyseek.inference.plan.shares import with_shares
from polyseek.schema.requests import DesignRequest


def allowed_chemistry(
    request: DesignRequest, library: Library, like: Sequence[GivenPolymer], of_rings: str | None, notes: list[str]
) -> tuple[Chemistry, LadderChemistry | None]:
    """Return the chemistry, and the ladders that compete with it. `of_rings` names a goal that only a ring has."""
    asked = chemistry_asked_for(request, library, [given.polymer for given in like], notes)
    chemistry = with_shares(asked, request, notes)
    if of_rings:
        chemistry = with_rings_alone(chemistry, request, of_rings)
    ladders = ladders_beside(request, chemistry)
    return chemistry, ladders and with_shares(ladders, request, [])
