"""Write known samples out as a lab might: in a random layout, with columns that do or do not matter."""

import csv
import io
from dataclasses import dataclass, field
from random import Random

from tests.sheets import samples as words
from tests.sheets.samples import OTHERS, POLYESTERS, SHORT, VINYLS, Sample, listed

HEADERS = {
    "Tg": listed("Tg|Tg|T_g|Glass transition|glass transition temperature|Tg exp|TG|Tg (DSC)"),
    "density": listed("Density|density|rho|Dichte|Mass density"),
}
UNITS = {
    "Tg": {
        "K": lambda k: k,
        "°C": lambda k: k - 273.15,
        "deg C": lambda k: k - 273.15,
        "°F": lambda k: k * 1.8 - 459.67,
    },
    "density": {"g/cm3": lambda d: d, "g cm-3": lambda d: d, "kg/m³": lambda d: 1000 * d, "g/mL": lambda d: d},
}
FORMS = ["{} ({})", "{} [{}]", "{} / {}", "{}, {}", "{} in {}"]
SHARES = ["{} (wt%)", "{} wt.%", "wt% {}", "{} content (%)", "{} [phr]", "{}_wt_pct", "{} loading (wt%)", "% {}"]


@dataclass
class Sheet:
    """`answers` has, for each header, what a user who was asked would say: a role, or None if it does not matter."""

    random: Random
    samples: list[Sample] = field(default_factory=list)
    columns: dict[str, list] = field(default_factory=dict)
    answers: dict[str, str | None] = field(default_factory=dict)
    story: list[str] = field(default_factory=list)
    first_row: int = 2
    text: str = ""

    def pick(self, options):
        return self.random.choice(options)

    def add(self, header, cells, answer=None):
        if header.casefold() in map(str.casefold, self.columns):
            header = f"{header} II"
        self.columns[header], self.answers[header] = list(cells), answer

    def some(self):
        """Whether each sample is affected. At least one is, and sometimes all."""
        share = self.pick([0.4, 0.7, 1])
        chosen = [self.random.random() < share for _ in self.samples]
        chosen[self.random.randrange(len(chosen))] = True
        return chosen

    def name(self, known):
        return self.pick(known.names)

    def monomer(self, name):
        return self.pick([name, name.capitalize(), SHORT.get(name, name)])


def write_sheet(seed):
    sheet = Sheet(Random(seed))
    layout = sheet.random.choices(list(LAYOUTS), list(LAYOUTS.values()))[0]
    layout(sheet)
    sheet.story.append(layout.__name__)
    if layout in (by_name, by_structure) and sheet.random.random() < 0.55:
        (extra := sheet.random.choices(list(MATTERS), list(MATTERS.values()))[0])(sheet)
        sheet.story.append(extra.__name__)
    elif layout not in (by_name, by_structure) and sheet.random.random() < 0.25:
        (extra := sheet.pick([additive_and_amount, column_for_an_additive, changed, treated]))(sheet)
        sheet.story.append(extra.__name__)
    _measure(sheet)
    _add_harmless(sheet)
    sheet.text = _saved(sheet)
    return sheet


def _homopolymers(sheet, pool):
    """Some labs compare polymers, and others samples of a few."""
    count = sheet.random.randint(3, 6)
    few = sheet.random.sample(pool, 2)
    chosen = sheet.random.sample(pool, count) if sheet.random.random() < 0.6 else sheet.random.choices(few, k=count)
    sheet.samples = [Sample({known: 1}) for known in chosen]


def _pairs(sheet, pool):
    """Copolymers of two homopolymers. Polyesters share their diol."""
    for _ in range(sheet.random.randint(3, 5)):
        first = sheet.pick(pool)
        second = sheet.pick([k for k in pool if k != first and k.monomers[1:] == first.monomers[1:]])
        share = sheet.pick([5, 10, 15, 25, 30, 40]) / 100
        sheet.samples.append(Sample({first: 1 - share, second: share}))
    return [list(sample.parts.items()) for sample in sheet.samples]


def _name_header(sheet):
    return sheet.pick(listed("Polymer|Polymer|polymer name|Material|Name|Base polymer|Resin|Kunststoff|Matrix polymer"))


def by_name(sheet):
    _homopolymers(sheet, VINYLS + POLYESTERS + OTHERS)
    sheet.add(_name_header(sheet), (sheet.name(sample.main) for sample in sheet.samples))


def by_structure(sheet):
    _homopolymers(sheet, VINYLS + POLYESTERS + OTHERS)
    star = sheet.pick(["*", "[*]"])
    header = sheet.pick(listed("SMILES|PSMILES|Repeat unit|Structure|smiles"))
    sheet.add(header, (sample.main.unit.replace("*", star) for sample in sheet.samples))
    if sheet.random.random() < 0.4:
        sheet.add(sheet.pick(["Name", "Polymer", "Common name"]), (sheet.name(each.main) for each in sheet.samples))


def by_diacid_and_diol(sheet):
    _homopolymers(sheet, POLYESTERS)
    for place, header in enumerate(sheet.pick([("Diacid", "Diol"), ("Acid", "Glycol"), ("Monomer A", "Monomer B")])):
        sheet.add(header, (sheet.monomer(sample.main.monomers[place]) for sample in sheet.samples))


def by_two_monomers(sheet):
    pairs = _pairs(sheet, VINYLS)
    for place, header in enumerate(sheet.pick([("Monomer 1", "Monomer 2"), ("M1", "M2"), ("Monomer", "Comonomer")])):
        sheet.add(header, (sheet.monomer(pair[place][0].monomers[0]) for pair in pairs))
    header, cell = sheet.pick(
        [
            ("F1", lambda a, b: round(a, 2)),
            ("Molar ratio", lambda a, b: f"{100 * a:.0f}:{100 * b:.0f}"),
            ("Monomer 2 (mol%)", lambda a, b: round(100 * b)),
        ]
    )
    sheet.add(header, (cell(first[1], second[1]) for first, second in pairs), "fraction")


def by_name_and_comonomer(sheet):
    pairs, header = _pairs(sheet, sheet.pick([VINYLS, POLYESTERS])), sheet.pick(words.OF_COMONOMERS)
    if sheet.random.random() < 0.3:
        sheet.add("Repeat unit", (first[0].unit for first, _ in pairs))
    else:
        sheet.add(_name_header(sheet), (sheet.name(first[0]) for first, _ in pairs))
    sheet.add(header, (sheet.monomer(second[0].monomers[0]) for _, second in pairs), "comonomer")
    form = sheet.pick(["{} (mol%)", "mol% {}", "{} content (mol%)", "mol%", "Content (mol %)"])
    sheet.add(form.format(header), (round(100 * second[1]) for _, second in pairs), "fraction")


def by_copolymer_name(sheet):
    """The header gives the order of the ratio, which need not be that of the name."""
    first, second = sheet.random.sample([known for known in VINYLS if known.monomers[0] in SHORT], 2)
    shares = sheet.random.sample([10, 20, 25, 35, 60, 75], 4)
    sheet.samples = [Sample({first: 1 - share / 100, second: share / 100}) for share in shares]
    sheet.add(_name_header(sheet), [f"poly({first.monomers[0]}-co-{second.monomers[0]})"] * len(shares))
    order = sheet.pick([(first, second), (second, first)])
    form = sheet.pick(["{}:{}", "{}/{} (mol/mol)", "[{}]:[{}]", "{}:{} ratio", "Molar ratio {}/{}"])
    cells = (":".join(f"{100 * sample.parts[known]:.0f}" for known in order) for sample in sheet.samples)
    sheet.add(form.format(*(SHORT[known.monomers[0]] for known in order)), cells, "fraction")


def by_amounts(sheet):
    pairs = _pairs(sheet, POLYESTERS)
    form = sheet.pick(["%{}", "{} (mol%)", "mol% {}"])
    for monomer in dict.fromkeys(name for pair in pairs for known, _ in pair for name in known.monomers):
        shares = (sum(share for known, share in pair if monomer in known.monomers) for pair in pairs)
        sheet.add(form.format(SHORT.get(monomer, monomer)), (round(100 * share) for share in shares))
    if sheet.random.random() < 0.5:
        sheet.add(sheet.pick(["AN", "AV", "OHN"]), (round(sheet.random.uniform(2, 40), 1) for _ in pairs))


LAYOUTS = {
    by_name: 40,
    by_structure: 25,
    by_diacid_and_diol: 7,
    by_two_monomers: 7,
    by_name_and_comonomer: 8,
    by_copolymer_name: 7,
    by_amounts: 6,
}


def _loaded(sheet):
    for sample, is_affected in zip(sheet.samples, sheet.some(), strict=True):
        sample.loading = sheet.pick([0.5, 2, 3, 5, 7.3, 10, 15, 20, 30]) * is_affected
    return sheet.pick([(words.OF_FILLERS, words.FILLERS), (words.OF_AGENTS, words.AGENTS)])


def additive_and_amount(sheet):
    headers, compounds = _loaded(sheet)
    header, nothing, zero = sheet.pick(headers), sheet.pick(words.NOTHING), sheet.pick([0, ""])
    sheet.add(header, (sheet.pick(compounds) if each.loading else nothing for each in sheet.samples), "additive")
    form = sheet.pick([*SHARES, "Loading (wt%)", "wt%", "Amount (phr)"])
    sheet.add(form.format(header), (sample.loading or zero for sample in sheet.samples), "condition")


def additive_with_its_amount(sheet):
    headers, compounds = _loaded(sheet)
    form, nothing = sheet.pick(["{1} wt% {0}", "{0} ({1} phr)", "{0}, {1}%", "{1}% {0}"]), sheet.pick(words.NOTHING)
    cells = (form.format(sheet.pick(compounds), each.loading) if each.loading else nothing for each in sheet.samples)
    sheet.add(sheet.pick([*headers, "Formulation", "Notes", "Composition", "Grade"]), cells, "additive")


def column_for_an_additive(sheet):
    _, compounds = _loaded(sheet)
    zero = sheet.pick([0, 0, "", "-"])
    header = sheet.pick(SHARES).format(sheet.pick(compounds))
    sheet.add(header, (sample.loading or zero for sample in sheet.samples), "additive")


def _foreign(sheet, kind):
    for sample, is_affected in zip(sheet.samples, sheet.some(), strict=True):
        sample.foreign = kind if is_affected else None


def _partner(sheet):
    own = {sample.main for sample in sheet.samples}
    return sheet.name(sheet.pick([known for known in VINYLS + OTHERS if known not in own]))


def blended(sheet):
    _foreign(sheet, "blend")
    header, nothing = sheet.pick(words.OF_PARTNERS), sheet.pick(words.NOTHING)
    partners = [
        sheet.pick([_partner(sheet), _partner(sheet), "ABS", "Ecoflex", "natural rubber"]) for _ in sheet.samples
    ]
    cells = (partner if each.foreign else nothing for partner, each in zip(partners, sheet.samples, strict=True))
    sheet.add(header, cells, "refuse")
    if form := sheet.pick(["{} (wt%)", "wt%", "Weight fraction (%)", None]):
        sheet.add(form.format(header), (sheet.pick([10, 25, 50]) * bool(s.foreign) for s in sheet.samples), "refuse")


def column_for_a_polymer(sheet):
    _foreign(sheet, "blend")
    header = sheet.pick([*SHARES, "w({})"]).format(_partner(sheet))
    sheet.add(header, (sheet.pick([20, 35, 50]) * bool(sample.foreign) for sample in sheet.samples), "refuse")


def blend_in_a_remark(sheet):
    _foreign(sheet, "blend")
    form = sheet.pick(["blend with {}", "+ 20% {}", "50:50 with {}", "contains 10 wt% {}", "melt mixed with {}"])
    cells = (form.format(_partner(sheet)) if sample.foreign else "" for sample in sheet.samples)
    sheet.add(sheet.pick(["Notes", "Remarks", "Description", "Extra"]), cells, "refuse")


def changed(sheet):
    _foreign(sheet, "change")
    nothing = sheet.pick([*words.NOTHING, "untreated", "as received", "pristine"])
    cells = (sheet.pick(words.CHANGES) if sample.foreign else nothing for sample in sheet.samples)
    sheet.add(sheet.pick(words.OF_CHANGES), cells, "refuse")


def changed_by_degrees(sheet):
    _foreign(sheet, "change")
    if sheet.random.random() < 0.3:
        header = sheet.pick(listed("Sulfonated|Crosslinked?|Grafted|Blend|Hydrogenated (y/n)|Modified"))
        yes, no = sheet.pick([("yes", "no"), ("Y", "N"), ("x", ""), ("TRUE", "FALSE"), (1, 0)])
        sheet.add(header, (yes if sample.foreign else no for sample in sheet.samples), "refuse")
    else:
        cells = (sheet.pick([2.5, 8, 12.7, 30, 45]) * bool(sample.foreign) for sample in sheet.samples)
        sheet.add(sheet.pick(words.DEGREES), cells, "refuse")


def treated(sheet):
    chosen = sheet.some()
    chosen[sheet.random.randrange(len(chosen))] = False  # A history that all share sets none apart.
    for sample, is_affected in zip(sheet.samples, chosen, strict=True):
        sample.is_treated = is_affected
    if sheet.random.random() < 0.6:
        nothing = sheet.pick(["none", "untreated", "as moulded", "", "fresh"])
        cells = (sheet.pick(words.TREATMENTS) if sample.is_treated else nothing for sample in sheet.samples)
        sheet.add(sheet.pick(words.OF_TREATMENTS), cells, "condition")
    else:
        cells = (sheet.pick([2, 5, 24, 50]) * sample.is_treated for sample in sheet.samples)
        sheet.add(sheet.pick(words.DOSES), cells, "condition")


MATTERS = {
    additive_and_amount: 5,
    additive_with_its_amount: 2,
    column_for_an_additive: 3,
    blended: 3,
    column_for_a_polymer: 1,
    blend_in_a_remark: 1,
    changed: 3,
    changed_by_degrees: 2,
    treated: 2,
}


def _measure(sheet):
    for name in sheet.pick([["Tg"], ["Tg"], ["Tg", "density"], ["density"]]):
        unit, convert = sheet.pick(list(UNITS[name].items()))
        for sample in sheet.samples:
            usual = sum(getattr(known, name.lower()) * share for known, share in sample.parts.items())
            sample.values[name] = usual * sheet.random.uniform(0.97, 1.03)
        cells = [round(convert(sample.values[name]), 4 if unit.startswith("g") else 1) for sample in sheet.samples]
        header = sheet.pick(HEADERS[name])
        if sheet.random.random() < 0.1:
            sheet.add(header, (f"{cell} {unit}" for cell in cells))
        else:
            sheet.add(sheet.pick(FORMS).format(header, unit), cells)


def _add_harmless(sheet):
    for headers, cells in sheet.random.sample(words.HARMLESS_TEXT, sheet.random.randint(0, 3)):
        few = sheet.random.sample(cells.split("|"), sheet.random.randint(1, 3))
        sheet.add(sheet.pick(listed(headers)), (sheet.pick(few) for _ in sheet.samples))
    for headers, low, high, decimals in sheet.random.sample(words.HARMLESS_NUMBERS, sheet.random.randint(0, 2)):
        numbers = (round(sheet.random.uniform(low, high), decimals or None) for _ in sheet.samples)
        sheet.add(sheet.pick(listed(headers)), numbers)
    if sheet.random.random() < 0.4:
        form = sheet.pick(["JK-{:02}", "S{}", "2023-{:03}a", "{}"])
        header = sheet.pick(listed("Sample|Sample ID|ID|Code|No.|Batch|Tag"))
        sheet.add(header, (form.format(number + 1) for number in range(len(sheet.samples))))


def _saved(sheet):
    """The columns that give the polymer keep their order, which a ratio goes by."""
    headers, separator = list(sheet.columns), sheet.pick(",,,;\t")
    movable = headers[3:] if sheet.story[0] != "by_amounts" else []
    for header in sheet.random.sample(movable, len(movable) // 3):
        headers.remove(header)
        headers.insert(sheet.pick([0, len(headers)]), header)
    lines = [headers, *zip(*(sheet.columns[header] for header in headers), strict=True)]
    if separator == ";":
        lines = [[str(c).replace(".", ",") if isinstance(c, float) else c for c in line] for line in lines]
    if (shape := sheet.random.random()) < 0.06:
        lines = list(zip(*lines, strict=True))
        sheet.story.append("turned")
    elif shape < 0.2:
        lines, sheet.first_row = [["Thermal data, spring term"], [], *lines], 4
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=sheet.pick(["\n", "\r\n"])).writerows(lines)
    return text.getvalue()
