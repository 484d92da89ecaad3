"""Notice a table whose values are those of its monomers, and not of their polymers."""

import re

from polyseek.chem.errors import PolyseekError, quote
from polyseek.etl.columns.commands import Commands
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.lookup import loose
from polyseek.etl.columns.subjects import plain
from polyseek.etl.columns.vocabulary import common_property
from polyseek.etl.files.table import Table
from polyseek.etl.ingestion.answers import Answers

_OF_A_LIQUID = re.compile(r"\b(boiling|b ?p|tb|flash|vapou?r pressure|sied\w+|flamm?punkt|kp|inhibitor|purity)\b")
_OF_A_POLYMER = re.compile(r"polym|\b(mn|pdi|đ|dispersity|dp|yield|conversion|tacticity|iv)\b")
_OF_EITHER = ("density", "refractive_index", "Tm", "dielectric_constant", "heat_capacity", "molar_volume")


def refuse_values_of_monomers(table: Table, answers: Answers, commands: Commands) -> None:
    """One monomer a row stands for its polymer only if something in the table is of a polymer."""
    columns, request = table.layout.monomers.monomer_columns if table.layout.monomers else [], commands.request
    charges = [record.derivation.text for record in table.records if record.derivation]
    if not columns or table.layout.structures or request.monomers or any(" + " in charge for charge in charges):
        return
    measured = {table.headers[column]: read_header(table.headers[column]) for column in table.numeric_columns}
    common = {text: found.name for text, header in measured.items() if (found := common_property(header, header.unit))}
    doubtful = [text for text, name in common.items() if name in _OF_EITHER and "polym" not in plain(text)]
    of_liquids = [text for text in measured if _OF_A_LIQUID.search(plain(text)) and read_header(text).unit != "%"]
    is_of_polymers = len(doubtful) < len(common) or any(_OF_A_POLYMER.search(plain(text)) for text in table.headers)
    is_answered = loose(table.headers[columns[0]]) in answers.of_monomers
    if not charges or not (of_liquids or (doubtful and not is_of_polymers and not is_answered)):
        return
    choices = [commands.for_a_stock(), commands.with_monomers(table.headers[columns[0]])]
    if of_polymers := {name: text for text, name in common.items() if text not in doubtful}:
        choices.insert(1, commands.with_more(properties=of_polymers))
    raise PolyseekError(
        f"{table.place} looks like a stock list: {quote([*of_liquids, *doubtful][0])} would be that of each monomer, "
        "and not of its polymer. Nothing was stored. Add it as a list of monomers, or say that its values are those "
        "of the polymers:",
        option="monomers",
        choices=choices,
    )
