"""Each claim of conf/claims.yaml beside the number from the paper's own method."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from metalens.errors import InputError
from metalens.manuscript.markup import Table
from metalens.manuscript.numbers import Numbers

RULE = (
    "A number agrees if it is within 2% of the paper's, or within half a unit of that value's second significant "
    "digit. An inequality agrees if it holds."
)
_SHARE = 0.02


@dataclass(frozen=True)
class Claim:
    """What the paper says, and the path of our number. With `holds` it is an inequality."""

    text: str
    paper: float
    ours: str
    unit: str = ""
    digits: int = 3
    holds: Literal["above", "below"] | None = None
    calibrated: bool = False


def tolerance(paper: float) -> float:
    """`RULE`, for every claim alike. A claim of 1 is a ratio, which has no digits to round."""
    second_digit = 10 ** (math.floor(math.log10(abs(paper))) - 1) if paper not in (0, 1) else 0
    return max(_SHARE * abs(paper), second_digit / 2)


def verdict(ours: float, claim: Claim) -> str:
    """`agrees` or `differs`; or `calibrated` for a number that was fitted to the paper's, and so tests nothing."""
    if claim.calibrated:
        return "calibrated"
    if claim.holds:
        holds = ours > claim.paper if claim.holds == "above" else ours < claim.paper
    else:
        holds = abs(ours - claim.paper) <= tolerance(claim.paper) + 1e-9
    return "agrees" if holds else "differs"


def scoreboard(claims: Mapping[str, Claim], numbers: Numbers) -> Table:
    """A row for each claim."""
    rows = []
    for name, claim in claims.items():
        if not isinstance(ours := numbers.get(claim.ours), int | float):
            raise InputError(f"The claim {name} names {claim.ours}, which no result has; correct conf/claims.yaml.")
        theirs = f"{claim.holds or ''} {claim.paper:g}{claim.unit}".strip()
        allowed = "–" if claim.holds or claim.calibrated else f"±{tolerance(claim.paper):.2g}"
        shown = f"{ours:.{claim.digits}f}{claim.unit}".replace("-", "−")
        rows.append([claim.text, theirs, shown, allowed, verdict(ours, claim)])
    return Table(["Claim", "Paper", "Replication", "Tolerance", "Verdict"], rows)
