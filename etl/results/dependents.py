"""Keep up to date the tables that follow from the results: structures, properties, conditions and first dates."""

from collections.abc import Iterable

from polyseek.chem.descriptors.fringe import DEFAULT_RHO
from polyseek.chem.errors import PolyseekError
from polyseek.etl.descriptor_tables import store_counts
from polyseek.etl.monomers.tables import forget_unused_monomers
from polyseek.etl.results.property_records import write_property_records
from polyseek.etl.structures import Structure, describe_all
from polyseek.schema.library import LIBRARY_PLACE
from polyseek.schema.store import Connection, fetch, insert

_STRUCTURE_COLUMNS = ("structure_id", "polymer_id", "psmiles", "formula", "heavy_atoms")
# A row may have only a structure. But one whose results were all removed by hand no longer counts.
_STRUCTURES_IN_USE = """
    SELECT structure_id FROM source_rows ANTI JOIN (
        SELECT source_id, "row" FROM source_values EXCEPT SELECT source_id, "row" FROM observed_values
    ) USING (source_id, "row")
"""
# The conditions of the library's tables are left out: a lab may have its own of the same name in another unit.
_QUANTITIES_IN_USE = f"""
    FROM source_quantities SEMI JOIN (
        SELECT source_id, 'property' AS kind, property AS name FROM observed_values
        UNION SELECT source_id, 'condition', unnest(json_keys(conditions))
        FROM (SELECT DISTINCT source_id, conditions FROM observed_values)
        WHERE source_id NOT IN (SELECT source_id FROM sources WHERE starts_with(file, '{LIBRARY_PLACE}'))
    ) USING (source_id, kind, name)
"""
_MIXED_UNITS = f"""
    SELECT list(DISTINCT name || CASE WHEN classes IS NOT NULL THEN ' as classes'
                                      WHEN condition_kind <> 'number' THEN ' as a ' || condition_kind
                                      ELSE ' in ' || coalesce(unit, 'no stated unit') END) AS forms
    FROM ({_QUANTITIES_IN_USE}) GROUP BY kind, lower(name) HAVING len(forms) > 1
"""


def update_dependents(connection: Connection) -> None:
    """Call this after results have come or gone."""
    _bring_back_structures(connection)
    _put_away_structures(connection)
    _declare_quantities(connection)
    write_property_records(connection)
    _date_measurements(connection)


def store_structures(connection: Connection, structures: Iterable[Structure]) -> None:
    """Add those that are not there yet, with their units and descriptor counts."""
    have = {structure_id for (structure_id,) in connection.execute("SELECT structure_id FROM structures").fetchall()}
    new = list({each.structure_id: each for each in structures if each.structure_id not in have}.values())
    if new:
        insert(connection, "structures", (dict(zip(_STRUCTURE_COLUMNS, each, strict=False)) for each in new))
        insert(connection, "structure_components", (row for structure in new for row in structure.components))
        store_counts(connection, new, DEFAULT_RHO)


def _bring_back_structures(connection: Connection) -> None:
    query = (
        f"FROM former_structures ANTI JOIN structures USING (structure_id) WHERE structure_id IN ({_STRUCTURES_IN_USE})"
    )
    if not (missing := fetch(connection, query)):
        return
    described, structures = describe_all([row["psmiles"] for row in missing]), []
    for row in missing:
        if not isinstance(structure := described[row["psmiles"]], Structure):
            raise structure
        units = tuple({**unit, "structure_id": row["structure_id"]} for unit in structure.components)
        structures.append(structure._replace(**row, components=units))
    store_structures(connection, structures)


def _put_away_structures(connection: Connection) -> None:
    is_unused = f"structure_id NOT IN ({_STRUCTURES_IN_USE})"
    if not fetch(connection, f"FROM structures WHERE {is_unused} LIMIT 1"):
        return
    connection.execute(
        f"""
        INSERT INTO former_structures SELECT structure_id, polymer_id, psmiles
        FROM structures ANTI JOIN former_structures USING (structure_id) WHERE {is_unused}
        """
    )
    for table in ("structures", "structure_components", "descriptor_counts"):
        connection.execute(f"DELETE FROM {table} WHERE {is_unused}")
    forget_unused_monomers(connection)


def _declare_quantities(connection: Connection) -> None:
    """A property or condition has one unit in a workspace, and is forgotten with its last value."""
    for mixed in fetch(connection, _MIXED_UNITS):
        raise PolyseekError(
            f"The workspace would have {' and '.join(sorted(mixed['forms']))}, which cannot be mixed. "
            "Remove the results of one of them first."
        )
    connection.execute(
        f"""
        DELETE FROM properties;
        DELETE FROM conditions;
        INSERT INTO properties SELECT name, min(unit), bool_or(log_scale), arg_max(classes, json_array_length(classes))
        FROM ({_QUANTITIES_IN_USE}) WHERE kind = 'property' GROUP BY name ORDER BY name;
        INSERT INTO conditions
        SELECT name, min(unit), coalesce(min(condition_kind), 'number'), mode(unit_as_written ORDER BY unit_as_written)
        FROM ({_QUANTITIES_IN_USE}) WHERE kind = 'condition' GROUP BY name ORDER BY name
        """
    )


def _date_measurements(connection: Connection) -> None:
    """A polymer keeps its date while it has any value, so that no later prediction can pass for an earlier."""
    present = """(
        SELECT polymer_id, property, min(entered_at) AS measured_at
        FROM source_values SEMI JOIN observed_values USING (result_id)
        JOIN source_rows USING (source_id, "row") JOIN structures USING (structure_id) GROUP BY ALL
    )"""
    connection.execute(
        f"""
        DELETE FROM first_measurements WHERE (polymer_id, property) NOT IN (SELECT polymer_id, property FROM {present});
        INSERT INTO first_measurements FROM {present} ANTI JOIN first_measurements USING (polymer_id, property)
        """
    )
