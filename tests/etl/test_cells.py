"""Cells that are more than one number, and the headers that name a condition."""

import pytest

from polyseek.chem.errors import RowError
from polyseek.etl.columns.meanings import condition_named, meaning_of, without_multiplier
from polyseek.etl.columns.scales import scale_of
from polyseek.etl.files.numbers import parse_amount


@pytest.mark.parametrize(
    ("texts", "amount"),
    [
        ([">300", "> 300", "≥ 300", ">=300", "above 300", "Over 300", "＞300", "300+"], (300, "", ">", None, None)),
        (["<-50", "< −50", "≤-50", "below -50"], (-50, "", "<", None, None)),
        (["78-85", "78 – 85", "78 to 85", "78..85", "78~85", "85 to 78", "ca. 78-85"], (78, "", "range", 85, None)),
        (["78–85 °C", "78 °C - 85 °C", "78°C-85°C"], (78, "°C", "range", 85, None)),
        (["-20 - -15", "-20--15", "−20 to −15", "-15 - -20"], (-20, "", "range", -15, None)),
        (["-20-15", "-20 - 15", "-20 to +15"], (-20, "", "range", 15, None)),
        (["ca. 7", "ca 7", "~7", "≈ 7", "about 7", "approx. 7"], (7, "", "~", None, None)),
        (["7 ± 0.2", "7±0.2", "7 +/- 0.2", "7 ± 0,2"], (7, "", "=", None, 0.2)),
        (["7 ± 0.2 MPa", "(7 ± 0.2) MPa", "7 MPa ± 0.2 MPa"], (7, "MPa", "=", None, 0.2)),
        (["1e-5", "1E-05", "1×10⁻⁵"], (1e-5, "", "=", None, None)),
        (["1e-5-2e-5", "1e-5 to 2e-5"], (1e-5, "", "range", 2e-5, None)),
        (["1.2 g cm-3"], (1.2, "g cm-3", "=", None, None)),
    ],
)
def test_each_way_to_write_an_amount_gives_the_same(texts, amount):
    assert {text: tuple(parse_amount(text, ".")) for text in texts} == dict.fromkeys(texts, amount)


@pytest.mark.parametrize(
    "text", ["2024-03-05", "03-05", "5-03", "10-5", "120-5", "45/120", "1-2e5", ">5-7", "5 K - 7 MPa", "~", "7 ± 1e-2"]
)
def test_what_could_mean_two_things_is_refused(text):
    with pytest.raises(RowError):
        parse_amount(text, ".")


@pytest.mark.parametrize(
    ("name", "headers"),
    [
        ("Mn", ["Mn", "M_n (kDa)", "Mn,GPC [g/mol]", "Mn (SEC)", "Mn/1000", "Number average molecular weight", "Mₙ"]),
        ("Mw", ["mw", "Mw (in 1000)", "Mw × 10⁻⁴", "Molecular weight (g/mol)"]),
        ("dispersity", ["PDI", "Đ", "Ð", "Mw/Mn", "Polydispersity index", "Đ (Mw/Mn)"]),
        ("Pm", ["pm", "Pr", "% mm", "rr (%)", "[mmmm] (%)"]),
        ("L content", ["L content (%)", "% L", "L-lactide (mol%)", "D content (%)"]),
        ("cis content", ["% cis", "cis-1,4 (%)", "trans content"]),
        ("filler loading", ["Filler (wt%)", "filler content (phr)", "wt% filler"]),
        ("T", ["T (°C)", "temperature", "Test temp. [K]"]),
        ("cure temperature", ["Cure temperature (°C)", "Curing_Tem1"]),
        (None, ["Mn theor. (g/mol)", "Mn std", "Drying temperature (°C)", "L (mm)", "d (g/cm3)", "Tm", "log Mw"]),
    ],
)
def test_headers_of_conditions(name, headers):
    found = {header: (meaning := meaning_of(header, True)) and meaning.name for header in headers}
    assert found == dict.fromkeys(headers, name)


def test_a_power_of_ten_in_a_header_makes_the_cells_larger_whatever_its_sign():
    headers = ["Mn/1000", "Mn × 10⁻³", "Mn (10³ g/mol)", "Mn (x10^4)", "Mn (k)", "Mn (g/mol)"]
    assert [without_multiplier(header)[1] for header in headers] == [1e3, 1e3, 1e3, 1e4, 1e3, 1]


def test_a_typed_name_finds_the_stored_one():
    typed = ["temperature", "mn", "PDI", "plasticizer", "Pr", "pH"]
    assert [condition_named(name) for name in typed] == ["T", "Mn", "dispersity", "plasticiser", "Pr", "pH"]
    assert condition_named("T", ["frequency", "temp"]) == "temp"


@pytest.mark.parametrize(
    ("header", "cells", "classes"),
    [
        ("Film", ["Y", "n", "yes"], ("no", "yes")),
        ("THF", ["soluble", "insoluble"], ("no", "yes")),
        ("THF", ["soluble", "swells", "insoluble"], ("insoluble", "partly soluble", "soluble")),
        ("THF", ["++", "+-", "+"], ("no", "partly", "yes")),
        ("Rating", ["V0", "HB", "UL94 V-2"], ("HB", "V-2", "V-1", "V-0")),
        ("Rating", ["V-0", "NR"], ("no rating", "HB", "V-2", "V-1", "V-0")),
        ("Adhesion", ["good", "Poor"], ("poor", "fair", "good", "excellent")),
        ("Soluble", ["0", "1"], None),
        ("Sequence", ["B", "H", "F"], None),
        ("Colour", ["white", "yellow", "clear"], None),
    ],
)
def test_the_scale_of_a_column(header, cells, classes):
    assert scale_of(header, cells) == classes
