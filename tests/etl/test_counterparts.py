import pytest

from polyseek.etl.columns.units import stored_unit_of
from polyseek.etl.counterparts import library_counterparts
from polyseek.etl.public_data import LIBRARY
from polyseek.schema.library import LIBRARY_PROPERTIES


@pytest.mark.parametrize(
    ("name", "unit", "expected"),
    [
        ("Tg", "K", ["Tg"]),
        ("Glass transition", "°C", ["Tg"]),
        ("Tg", None, []),
        ("ΔTg", "K", []),
        ("Td", "K", []),
        ("Dichte", "g/cm³", ["density", "density_md"]),
        ("PCO2", "Barrer", ["CO2"]),
        ("CO2", "GPU", []),
        ("log CO2", None, []),
        ("RI", None, ["refractive_index_md", "refractive_index_dft"]),
        ("Cp", "J/(mol K)", []),
        ("Modulus", "MPa", []),
        ("Bulk modulus", "GPa", ["bulk_modulus_md"]),
        ("Ionic conductivity", "S/cm", ["ionic_conductivity"]),
        ("library.Tg", "K", []),
    ],
)
def test_a_labs_property_finds_the_librarys_of_the_same_quantity(name, unit, expected):
    assert [record.name for record in library_counterparts(name, unit)] == [f"library.{each}" for each in expected]


def test_every_table_of_the_library_has_a_record_in_its_unit():
    options = [part.options for data_set in LIBRARY.values() for part in data_set.parts]
    assert {name for each in options for name in each["properties"]} == set(LIBRARY_PROPERTIES)
    for name, unit in (pair for each in options for pair in each["units"].items()):
        assert LIBRARY_PROPERTIES[name].unit == stored_unit_of(unit)
