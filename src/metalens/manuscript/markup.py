"""Tables of plain text, written as LaTeX or Markdown. No character of a cell is ever read as markup."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

_MATHEMATICS = {
    **{"λ": r"\lambda", "µ": r"\mu", "μ": r"\mu", "°": r"^\circ", "·": r"\cdot", "⟨": r"\langle", "⟩": r"\rangle"},
    **{"≥": r"\geq", "≤": r"\leq", "≳": r"\gtrsim", "±": r"\pm", "×": r"\times", "−": "-"},
    **{character: character for character in "<>|"},
}
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "\n": " ",
    "–": "--",
    **{character: rf"\ensuremath{{{command}}}" for character, command in _MATHEMATICS.items()},
}
_SYMBOLS = {
    "D_in^opt": r"$D_\mathrm{in}^\mathrm{opt}$",
    "D_in": r"$D_\mathrm{in}$",
    "D_out": r"$D_\mathrm{out}$",
    "N_eff/N_in": r"$N_\mathrm{eff}/N_\mathrm{in}$",
    "n_high": r"$n_\mathrm{high}$",
}


def latex(text: str) -> str:
    """Text that LaTeX prints as it is, with our few symbols set as mathematics."""
    pieces = re.split(f"({'|'.join(map(re.escape, _SYMBOLS))})", text)
    return "".join(_SYMBOLS.get(piece) or "".join(_LATEX.get(c, c) for c in piece) for piece in pieces)


def markdown(text: str) -> str:
    """Text that stays within its table cell."""
    return re.sub(r"([\\|*<`\[]|(?<!\w)_|_(?!\w))", r"\\\1", " ".join(text.split()))


@dataclass(frozen=True)
class Table:
    """A header and rows of text."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def as_latex(self) -> str:
        """A tabular, its first column flush left."""
        header, *rows = (" & ".join(map(latex, row)) + r" \\" for row in (self.header, *self.rows))
        opening = rf"\begin{{tabular}}{{l{'c' * (len(self.header) - 1)}}}"
        return "\n".join([opening, header, r"\hline", *rows, r"\end{tabular}", ""])

    def as_markdown(self) -> str:
        """A pipe table."""
        header, *rows = (f"| {' | '.join(map(markdown, row))} |" for row in (self.header, *self.rows))
        return "\n".join([header, "|" + "---|" * len(self.header), *rows, ""])
