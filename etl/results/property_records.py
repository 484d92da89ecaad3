"""Keep the table that says of each property what it is, where its values are from, and on which terms."""

from polyseek.etl.counterparts import quantity_of
from polyseek.etl.public_data import data_set_at
from polyseek.schema.library import Origin, record_of
from polyseek.schema.store import Connection, Row, fetch, insert

_SOURCES_OF_PROPERTIES = """
    SELECT property, unit, list(DISTINCT file ORDER BY file) AS files
    FROM properties JOIN (SELECT DISTINCT property, source_id FROM observed_values) USING (property)
    JOIN (SELECT source_id, file FROM sources) USING (source_id) GROUP BY ALL ORDER BY property
"""


def write_property_records(connection: Connection) -> None:
    """Call this once the table `properties` is up to date."""
    records = list(map(_record, fetch(connection, _SOURCES_OF_PROPERTIES)))
    connection.execute("DELETE FROM property_records")
    insert(connection, "property_records", records)


def _record(row: Row) -> Row:
    """A property with any result of the lab's is the lab's, and still has the credits of the public ones."""
    name, public = row["property"], record_of(row["property"])
    data_sets = [data_set for data_set in map(data_set_at, row["files"]) if data_set]
    origin = Origin.MEASURED if len(data_sets) == len(row["files"]) else Origin.YOURS
    return {
        "property": name,
        "label": public.label if public else name,
        "unit": row["unit"],
        "origin": public.origin if public else origin,
        "quantity": quantity_of(name, row["unit"]),
        "credit": " ".join(dict.fromkeys(f"{each.credit} {each.address}" for each in data_sets)) or None,
        "terms": " ".join(dict.fromkeys(each.terms for each in data_sets)) or None,
    }
