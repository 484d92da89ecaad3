"""Units mix wherever they are of one kind. Expected factors are those of the SI brochure and NIST's guide to it."""

import subprocess
import sys

import pytest

from polyseek import PolyseekError
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.units import Unit, conversion, parse_unit

# What the first releases multiplied by. Stored values must stay the same to the bit.
RELEASED = {
    "g/cm³": {"g/cc": 1, "g/mL": 1, "kg/L": 1, "kg/dm3": 1, "kg m-3": 1e-3, "g/L": 1e-3},
    "MPa": {"mPa": 1e-9, "Pa": 1e-6, "kPa": 1e-3, "N/mm²": 1, "GPA": 1e3, "bar": 0.1, "psi": 0.00689475729},
    "Hz": {"mHz": 1e-3, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9},
    "J/(mol K)": {"J/K mol": 1, "kJ/mol/K": 1e3, "cal/(mol·K)": 4.184},
    "J/(g K)": {"kJ/kg K": 1, "J kg⁻¹ K⁻¹": 1e-3},
    "cm³/mol": {"cc/mol": 1, "mL/mol": 1, "L/mol": 1e3, "m3/mol": 1e6},
}


@pytest.mark.parametrize("stored", RELEASED)
def test_released_units_keep_their_factors_exactly(stored):
    for text, factor in RELEASED[stored].items():
        assert parse_unit(text) == Unit(stored, factor)


@pytest.mark.parametrize(
    ("written", "into", "factor"),
    [
        ("kcal/mol", "kJ mol⁻¹", 4.184),
        ("mS/cm", "S/m", 0.1),
        ("µS cm-1", "S/cm", 1e-6),
        ("kDa", "g/mol", 1000),
        ("g/mol", "kg/mol", 1e-3),
        ("W/m-K", "mW/(m·K)", 1000),
        ("cP", "Pa·s", 1e-3),
        ("mPa.s", "cP", 1),
        ("mmol/g", "mol/kg", 1),
        ("atm", "MPa", 0.101325),
        ("°C/min", "K/s", 1 / 60),
        ("ppm/°C", "1/K", 1e-6),
        ("(cal/cm3)^0.5", "MPa^1/2", 4.184**0.5),
        ("wt. %", "% w/w", 1),
    ],
)
def test_units_of_one_kind_convert(written, into, factor):
    assert conversion(written, into).factor == pytest.approx(factor, rel=1e-14)


@pytest.mark.parametrize(
    "units",
    [("wt%", "mol%", "vol%", "phr", "%"), ("mg/g", "mmol/mol"), ("mol/kg", "mol/L"), ("S/cm", "log10 S/cm", "Shore A")],
)
def test_units_of_different_things_do_not_convert(units):
    assert [(one, other) for one in units for other in units if conversion(one, other)] == [(u, u) for u in units]


@pytest.mark.parametrize(
    ("header", "name", "stored"),
    [
        ("Mn_kDa", "Mn", "g/mol"),
        ("Mw_g_mol", "Mw", "g/mol"),
        ("k (W/m-K)", "k", "W/(m K)"),
        ("viscosity, cP", "viscosity", "cP"),
        ("molar Cp", "molar Cp", None),
        ("T_m", "T_m", None),
        ("Mw/Mn", "Mw/Mn", None),
    ],
)
def test_a_header_gives_its_unit(header, name, stored):
    found = read_header(header)
    assert (found.name, (unit := parse_unit(found.unit)) and unit.stored) == (name, stored)


def test_a_property_keeps_the_unit_that_it_came_in_and_takes_results_in_others(workspace, tmp_path):
    sheets = [
        "psmiles,Ea (kJ/mol)\n*CC*,50\n*CC(*)C,10 kcal/mol\n",
        "psmiles,Ea,Ea unit\n*CC(*)Cl,20,kcal/mol\n*CC(*)F,7000,J/mol\n",
    ]
    for number, text in enumerate([*sheets, "psmiles,Ea (S/cm)\n*CO*,1\n"]):
        (tmp_path / f"{number}.csv").write_text(text, encoding="utf-8")
    for number in range(2):
        workspace.ingest(tmp_path / f"{number}.csv", properties={"Ea": "Ea"})
    workspace.add_results("*CCO*", {"Ea": "1 kcal/mol"})
    stored = workspace.sql("SELECT value, unit FROM observations ORDER BY value").rows()
    assert stored == [(value, "kJ/mol") for value in (4.184, 7, 41.84, 50, 83.68)]
    with pytest.raises(PolyseekError, match="cannot be mixed"):
        workspace.ingest(tmp_path / "2.csv", properties={"Ea": "Ea"})


def test_a_sheet_that_converts_only_temperatures_does_not_load_pint(tmp_path):
    (sheet := tmp_path / "a.csv").write_text("psmiles,Tg (°C),modulus (MPa),time (h)\n*CC*,-120,800,2\n", "utf-8")
    program = "import sys, polyseek; polyseek.Workspace(sys.argv[1]).ingest(sys.argv[2]); print('pint' in sys.modules)"
    ran = subprocess.run([sys.executable, "-c", program, tmp_path / "w", sheet], capture_output=True, text=True)
    assert ran.stdout.strip() == "False", ran.stderr
