"""Each claim of conf/claims.yaml beside our number."""

from metalens.errors import InputError
from metalens.io.tree import Tree
from metalens.manuscript.markup import Table


def verdict(ours: float, claim: Tree) -> str:
    """`agrees` within the tolerance; beyond it `better` if that is the good direction, and otherwise `differs`."""
    higher = ours > claim["paper"]
    if "holds" in claim:
        return "agrees" if higher == (claim["holds"] == "above") else "differs"
    if abs(ours - claim["paper"]) <= claim["tolerance"] + 1e-9:
        return "agrees"
    return "better" if claim.get("better") == ("higher" if higher else "lower") else "differs"


def scoreboard(claims: Tree, numbers: Tree) -> Table:
    """A row for each claim."""
    rows = []
    for name, claim in claims.items():
        if claim["ours"] not in numbers:
            raise InputError(f"The claim {name} names {claim['ours']}, which no result has; correct conf/claims.yaml.")
        ours, unit = numbers[claim["ours"]], claim.get("unit", "")
        theirs = f"{claim.get('holds', '')} {claim['paper']:g}{unit}".strip()
        tolerance = f"±{claim['tolerance']:g}" if "tolerance" in claim else "–"
        shown = f"{ours:.{claim.get('digits', 3)}f}{unit}".replace("-", "−")
        rows.append([claim["text"], theirs, shown, tolerance, verdict(ours, claim)])
    return Table(["Claim", "Paper", "Ours", "Tolerance", "Verdict"], rows)
