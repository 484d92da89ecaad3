"""Tables with a column of amounts for each monomer, such as `%TPA` and `EG (mol%)`."""

import math
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from polyseek.chem.copolymers.composition import SUM_TOLERANCE
from polyseek.chem.errors import PolyseekError, RowError
from polyseek.etl.columns.additive_columns import added_as
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.substances import is_a_liquid, is_a_monomer
from polyseek.etl.columns.vocabulary import common_condition, common_property
from polyseek.etl.files.numbers import Cell, tidy
from polyseek.etl.layouts.marks import Rows, basis_of, is_blank, is_feed, slot_of, words
from polyseek.etl.layouts.monomers.charges import Charge, Portion, unit_in
from polyseek.etl.layouts.shares import amount_in, chosen_basis, holds_amounts, rough_number, scale_of
from polyseek.etl.monomers.labels import read_label
from polyseek.etl.monomers.names import DisputedName, name_key
from polyseek.schema.requests import TableOptions

_WORDS = (
    r"fractions?|frac|percent|percentage|pct|content|share|anteil|mol|moles?|molar|mmol|wt|weight|mass|g|mg|kg|amount|"
    r"addition ?amount|equivalents|"
    r"ratio|parts|phr|eq|equiv|vol|ml|x|w|f|in|of|by|the|(?:co)?polymer|feed|charged|nmr|composition"
)
# A word may run into a mark, as in x1, but not into a name, as in F6FDA.
_WORD = rf"(?:(?:mol|wt)[-.]?%|%|(?<![^\W_])(?:{_WORDS})(?![^\W\d_]|-|[0-9][^\W_]))"
_BEFORE = re.compile(rf"(?:[ _(\[]*{_WORD}[ _)\]:]*)+|(?-i:[xwf](?=[A-Z]))", re.IGNORECASE)
_AFTER = re.compile(rf"(?:[ _(\[,/]*{_WORD}[ _)\].]*)+$", re.IGNORECASE)
_ANY_SCALE = re.compile(r"\b(mol|moles?|mmol|g|mg|kg|parts|phr|eq|equiv|equivalents|amount|ratio|mass|weight)\b")
_A_SHARE = re.compile(r"%|\b(frac|fraction|percent|percentage|pct|content|share|anteil|x|w|f)\b")
_A_COMPOSITION = re.compile(r"(mol|mole|molar|wt|weight|mass) %|% (mol|wt|by)|\b(frac|fraction|content|x|w)\b")
_WHOLES, _TWO_SIDES = (1, 2, 100, 200), (2, 200)
_ROUNDING = 0.001
_NO_MONOMER = re.compile(
    r"yield|conv|crystal|elong|strain|loss|residue|char|uptake|absor|moisture|water|solid|purity|total|sum|sample|gel|"
    r"catalyst|initiator|solvent|swell|ash|haze|transm|humid|error",
    re.IGNORECASE,
)


class AmountHeader(NamedTuple):
    """`marker` has the words around the `subject`, such as `mol %`."""

    subject: str
    marker: str

    @property
    def is_share(self) -> bool:
        """Whether amounts add up to 1 or 100, as grams and equivalents need not."""
        return bool(_A_SHARE.search(self.marker) or not _ANY_SCALE.search(self.marker))


def split_amount_header(header: str) -> AmountHeader:
    """Take a header apart into what it gives the amount of, and how.

    >>> split_amount_header("1,4-BDO (mol%)"), split_amount_header("x_styrene")
    (AmountHeader(subject='1,4-BDO', marker='mol %'), AmountHeader(subject='styrene', marker='x'))
    """
    text = tidy(header)[:200]
    before = found[0] if (found := _BEFORE.match(text)) else ""
    after = found[0] if (found := _AFTER.search(text[len(before) :])) else ""
    subject = text[len(before) : len(text) - len(after)]
    if "(" in before and subject.endswith(")") and "(" not in subject:
        subject = subject[:-1]
    return AmountHeader(
        subject.strip("()" if re.fullmatch(r"\([^()]*\)", subject) else " "), words(f"{before} {after}")
    )


@dataclass(frozen=True)
class AmountColumns:
    """`monomers` has each column's monomer as its header writes it. `unknown` columns look alike, but name none.

    They `are_surely_monomers` if their amounts are said to be by mole, as an additive's are not.
    """

    monomers: Mapping[int, str]
    unknown: Mapping[int, str]
    are_shares: bool
    is_explicit: bool
    whole: float
    mark: str | None
    by_weight: bool
    note: str
    unit: str | None = None
    are_surely_monomers: bool = False

    @property
    def monomer_columns(self) -> list[int]:
        """None: the headers name the monomers."""
        return []

    @property
    def amount_columns(self) -> list[int]:
        """The columns that were read."""
        return list(self.monomers)

    @property
    def doubtful_columns(self) -> list[int]:
        """Beside a polymer, a weight of PEG 400 or of erucamide may be that of an additive."""
        return [
            column for column, name in self.monomers.items() if not (self.are_surely_monomers or is_a_monomer(name))
        ]

    def charge_of(self, cells: Sequence[Cell], stock_names: Mapping[str, str]) -> Charge:
        """The monomers of which a row has some."""
        amounts = {c: amount_in(cells[c], self.mark) for c in self.monomers if not is_blank(cells[c])}
        if any(amount < 0 for amount in amounts.values()):
            raise RowError("fractions that do not add up", "the amount of a monomer is below 0.")
        portions = [
            Portion(self.monomers[column], amount=amount / self.whole, is_share=self.are_shares)
            for column, amount in amounts.items()
            if amount
        ]
        unread = tuple(name for column, name in self.unknown.items() if rough_number(cells[column]))
        if unread and not self.are_shares:  # No sum would show that it is missing.
            portions += map(Portion, unread)
        return Charge(tuple(portions), self.by_weight, unread=unread, unit=self.unit)

    def is_a_recipe(self, rows: Rows) -> bool:
        """Whether they are a recipe: the headers say so, or some row makes a whole, or one for each of two sides."""
        totals = (sum(rough_number(row[column]) for column in self.monomers) / self.whole for row in rows)
        return self.is_explicit or any(abs(total / whole - 1) <= SUM_TOLERANCE for total in totals for whole in (1, 2))


def find_amount_columns(
    place: str,
    headers: Sequence[str],
    rows: Rows,
    options: TableOptions,
    stock_names: Mapping[str, str],
    named: Collection[int] = (),
) -> AmountColumns | None:
    """The numeric columns whose headers name monomers. Those that the user has `named` are taken on trust."""
    candidates = named or [column for column, header in enumerate(headers) if _may_name_a_monomer(header)]
    split = {c: split_amount_header(headers[c]) for c in candidates if named or holds_amounts(rows, c)}
    known = [c for c, header in split.items() if named or _is_a_monomer(header.subject, stock_names)]
    if not (known := known if named else _without_extras(_without_analyses(known, split, rows), split, rows)):
        return None

    def rank(column: int) -> tuple[bool, bool, bool]:
        """The polymer's own composition beats the feed's, shares beat grams, and moles beat weights."""
        marker = split[column].marker
        return is_feed(marker), not split[column].is_share, basis_of(marker) not in (None, options.fractions or "mole")

    chosen = [column for column in known if rank(column) == min(map(rank, known))]
    rivals = {name_key(split[column].subject) for column in chosen}
    if left_out := [column for column in known if name_key(split[column].subject) not in rivals]:
        raise PolyseekError(
            f"{place}: '{headers[chosen[0]]}' and '{headers[left_out[0]]}' give amounts of monomers in different "
            "terms. Give all in the same, or choose the columns with `monomers=`."
        )
    markers = {split[column].marker for column in chosen}
    unknown = {c: header.subject for c, header in split.items() if c not in known and header.marker in markers}
    basis, assumed = chosen_basis(place, max(sorted(markers), key=lambda marker: bool(basis_of(marker))), options)
    whole, mark = scale_of(headers, rows, chosen, options)
    listed = ", ".join(f"'{headers[column]}'" for column in chosen)
    return AmountColumns(
        monomers={column: split[column].subject for column in chosen},
        unknown=unknown,
        are_shares=split[chosen[0]].is_share,
        is_explicit=not split[chosen[0]].is_share or any(map(_A_COMPOSITION.search, markers)),
        whole=whole,
        mark=mark,
        by_weight=basis == "weight",
        note=f"The amounts of monomers in {listed} were read by {basis}.{assumed}",
        unit=unit_in(" ".join(markers)),
        are_surely_monomers=basis == "mole" and not assumed,
    )


def find_comonomer_columns(
    place: str,
    headers: Sequence[str],
    rows: Rows,
    options: TableOptions,
    stock_names: Mapping[str, str],
    of_names: bool,
) -> AmountColumns | None:
    """Columns such as `IPA (mol%)` beside others that name the polymer. A bare `THF (%)` may be a measurement.

    Beside the columns `of_names`, a weight of glycerol is more likely that of a plasticiser.
    """

    def is_explicit(header: str) -> bool:
        subject, marker = split_amount_header(header)
        if not _A_COMPOSITION.search(marker):
            return False
        return not (of_names and basis_of(marker) != "mole" and is_a_liquid(subject))

    explicit = [header if is_explicit(header) else "" for header in headers]
    return find_amount_columns(place, explicit, rows, options, stock_names) if any(explicit) else None


def _without_analyses(known: list[int], split: Mapping[int, AmountHeader], rows: Rows) -> list[int]:
    """Beside shares that add up, a bare `AN` is an acid number. What else such a column is, the account asks."""
    marked = [column for column in known if split[column].marker or split[column].subject != "AN"]
    if any(split[column].marker for column in marked):
        marked = [column for column in marked if split[column].marker]
    totals = [sum(rough_number(row[column]) for column in marked) for row in rows]
    wholes = sum(any(abs(total / whole - 1) <= SUM_TOLERANCE for whole in _WHOLES) for total in totals)
    return marked if 2 * wholes > len(rows) and _is_never_needed(known, marked, totals, rows) else known


def _without_extras(known: list[int], split: Mapping[int, AmountHeader], rows: Rows) -> list[int]:
    """What comes on top of a whole recipe may be an additive, as PEG 400 may. The account asks about it.

    That is a column headed unlike the others, or an unusual monomer beside two sides that are both complete.
    """

    def always_make(columns: Sequence[int], wholes: Sequence[int]) -> bool:
        totals = (sum(rough_number(row[column]) for column in columns) for row in rows)
        return all(any(math.isclose(total, whole, rel_tol=_ROUNDING) for whole in wholes) for total in totals if total)

    if len(known) < 3 or not all(split[column].is_share for column in known) or always_make(known, _WHOLES):
        return known
    markers = Counter(split[column].marker for column in known)
    usual = [column for column in known if markers[split[column].marker] > 1]
    if usual and always_make(usual, _WHOLES):
        return usual
    common = [column for column in known if is_a_monomer(split[column].subject)]
    return common if common and always_make(common, _TWO_SIDES) else known


def _is_never_needed(known: list[int], marked: list[int], totals: Sequence[float], rows: Rows) -> bool:
    """Whether no row makes a whole only with the other columns."""
    others = [sum(rough_number(row[column]) for column in known if column not in marked) for row in rows]
    return not any(more and total + more in (1, 100) for total, more in zip(totals, others, strict=True))


def _may_name_a_monomer(text: str) -> bool:
    header, subject = read_header(text), split_amount_header(text).subject
    is_a_measurement = common_property(header, header.unit) or common_condition(header) or header.is_uncertainty
    is_named = re.search("[A-Za-z][A-Za-z0-9]", subject) and not slot_of(subject)
    return bool(is_named) and not is_a_measurement and not _NO_MONOMER.match(subject) and not added_as(text)


def _is_a_monomer(text: str, stock_names: Mapping[str, str]) -> bool:
    try:
        read_label(text, stock_names)
    except RowError as error:
        return isinstance(error, DisputedName) or error.cause == "a name of several monomers"
    return True
