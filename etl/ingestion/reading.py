"""Read a file as far as the roles of its columns, and then judge its rows. Nothing is stored here."""

from collections.abc import Container, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from polyseek.chem.errors import PolyseekError, RowError, about
from polyseek.etl.columns.account.headings import with_headings
from polyseek.etl.columns.commands import Commands, Offered
from polyseek.etl.columns.conditions import ConditionFinder
from polyseek.etl.columns.exported import with_results_spelt_out
from polyseek.etl.columns.known import Known
from polyseek.etl.columns.lookup import matching_columns
from polyseek.etl.columns.own_files import (
    filled_results,
    is_results_sheet,
    is_written_by_polyseek,
    refuse_exported_designs,
)
from polyseek.etl.columns.quantities import clean_name
from polyseek.etl.columns.restating import with_plain_headers
from polyseek.etl.columns.roles import AssignedColumns, ColumnRole, assign_roles
from polyseek.etl.columns.row_conditions import RowConditions
from polyseek.etl.columns.selection import select_rows, widen
from polyseek.etl.files.readers import File, join_values, read_molfiles, read_table
from polyseek.etl.files.table import Table
from polyseek.etl.ingestion.answers import Answers
from polyseek.etl.ingestion.arrivals import Arrival, Intake, Way
from polyseek.etl.ingestion.expectations import notes_on_doubtful_names, unexpected_rows
from polyseek.etl.ingestion.holdings import Holdings
from polyseek.etl.ingestion.memory import Memory, recall
from polyseek.etl.ingestion.mismatches import find_mismatches, reading_meanwhile
from polyseek.etl.ingestion.monomer_lists import refuse_values_of_monomers
from polyseek.etl.ingestion.predicted import OwnPredictions
from polyseek.etl.ingestion.recognition import named
from polyseek.etl.ingestion.rows import Judged, judge
from polyseek.etl.ingestion.settling import Settlement, settle
from polyseek.etl.ingestion.summary import summarise
from polyseek.etl.layouts.resolving import resolve
from polyseek.etl.layouts.structure_columns import StructureChoice
from polyseek.etl.names import opsin
from polyseek.etl.structures import Structure, describe_all
from polyseek.etl.workers.parallel import BATCH, Mapper
from polyseek.schema import progress
from polyseek.schema.requests import IngestRequest, TableOptions


@dataclass(frozen=True)
class Reader:
    """Reads files for the workspace at `root`, in the light of what that holds."""

    root: Path
    holdings: Holdings
    stock_names: Mapping[str, str]
    predictions: OwnPredictions
    offered: Offered = field(default_factory=dict)

    def take_in(self, arrival: Arrival) -> Intake:
        """If OPSIN fails meanwhile, so does this: the rows whose names it missed are not at fault."""
        name, known = Path(arrival.place).name, self.holdings.known(self.stock_names, arrival.is_of_the_library)
        with about(place=name), opsin.without_failure(name), progress.stage(f"Reading {name}"):
            if memory := recall(self.holdings, arrival):
                return self._as_before(arrival, memory, known)
            return self._with_roles(arrival, self._table(arrival, known), known)

    def judge_rows(self, intake: Intake, commands: Commands, mapper: Mapper | None = None) -> Judged:
        """Accept or refuse each row, and say what looks wrong."""
        table, columns, names = intake.table, intake.columns, self.stock_names
        texts = list(dict.fromkeys(record.structure for record in table.records if not record.fault))
        with opsin.noting_failures() as failures:
            with reading_meanwhile(table, names, is_idle=len(texts) > BATCH) as readings:
                structures = describe_all(texts, monomer_form=bool(intake.arrival.values), mapper=mapper)
            judged = self._without_predictions(intake, structures)
            polymers = {structure.polymer_id for structure in judged.structures.values()}
            wanted = {(name, polymer) for name in intake.properties for polymer in polymers}
            stored = self.holdings.medians_beside(wanted, intake.arrival.place)
            is_doubted = intake.reads_samples and not (intake.arrival.note or intake.is_lab_sheet)
            if is_doubted and (far := unexpected_rows(judged, columns.properties, stored, self.predictions)):
                table = Settlement(refused=far).applied_to(table)
                judged = self._without_predictions(replace(intake, table=table), structures)
            judged.result.mismatched = find_mismatches(judged, table, names, readings)
        judged.result.mismatches = len(judged.result.mismatched)
        summarise(judged, table, columns, stored, commands)
        judged.result.notes += notes_on_doubtful_names(table, judged, commands)
        if intake.label_column is not None and intake.labels:
            summary = judged.result.columns[intake.label_column]
            summary.role = (
                ColumnRole.SAMPLE if summary.role in (ColumnRole.CATEGORY, ColumnRole.UNREAD) else summary.role
            )
        judged.result.notes += filter(None, [intake.arrival.note])
        judged.result.notes += _other_ways(judged, table, commands)
        judged.result.notes += [f"Some names were not checked against their structures: {f}" for f in failures[:1]]
        return judged

    def commands_for(self, arrival: Arrival) -> Commands:
        return Commands(self.root, arrival.request, self.offered)

    def _without_predictions(self, intake: Intake, structures: Mapping[str, Structure | RowError]) -> Judged:
        """Public data, and what is written on a sheet under "Measured", are taken at their word."""
        table, properties = intake.table, intake.columns.properties
        known = self.holdings.known({}, intake.arrival.is_of_the_library).conditions
        conditions = RowConditions(intake.columns.conditions, known, intake.reads_samples)
        judged = judge(table, structures, properties, conditions)
        if intake.arrival.note or is_results_sheet(table):
            return judged
        suspicions = self.predictions.suspicions_about(judged, properties, self.holdings)
        if suspicions.refused:
            judged = judge(table, structures, properties, conditions, suspicions.refused)
            if not judged.values:
                raise PolyseekError(
                    f"{table.place} holds polyseek's own predictions for its polymers, and those are no measurements. "
                    "Nothing was stored. If a value was measured, enter it by hand."
                )
        judged.result.doubts += suspicions.doubts
        return judged

    def _as_before(self, arrival: Arrival, memory: Memory, known: Known) -> Intake:
        """A column or an encoding that was named before may no longer be there. The roles still hold then."""
        request = arrival.request
        try:
            earlier = with_values(replace(arrival, request=memory.with_file_options(request)))
            whole = self._table(earlier, known)
            select_rows(whole, earlier.request.where)
        except PolyseekError:
            earlier, whole = arrival, self._table(arrival, known)
        plain = Commands(self.root, IngestRequest(file=request.file))
        if not memory.fits(headers := widen(whole, plain)[0].headers):
            return self._with_roles(arrival, self._table(arrival, known), known)
        remembered = memory.with_column_options(earlier.request, headers)
        if remembered.properties and not request.properties:
            more = _new_properties(whole, memory, remembered, known, plain)
            remembered = remembered.model_copy(update={"properties": remembered.properties | more})
        earlier = replace(earlier, request=remembered)
        whole = self._table(earlier, known) if remembered.roles or remembered.ignore else whole
        intake = self._with_roles(earlier, whole, known, None if request.properties else memory.headers)
        if remembered.model_dump() != request.model_dump():
            intake.table.notes.append(f"It is read the way {Path(memory.file).name} was read before.")
        return intake

    def _table(self, arrival: Arrival, known: Known) -> Table:
        request, files = arrival.request, arrival.files
        wanted = [*(request.properties.values() or known.properties), *request.conditions.values()]
        try:
            if len(files) == 1:
                table = read_table(files[0], request, wanted, stock_names=self.stock_names)
            else:
                table = read_molfiles(Path(arrival.place).name, files)
        except StructureChoice as error:
            error.choices = list(map(self.commands_for(arrival).with_more, error.headers))
            raise
        if arrival.values:
            options = TableOptions(encoding=request.encoding)
            table = join_values(table, read_table(arrival.values, options, wanted, keyed=True))
        refuse_exported_designs(table := with_results_spelt_out(table))
        return table if arrival.note or arrival.values or is_written_by_polyseek(table) else with_headings(table)

    def _with_roles(
        self, arrival: Arrival, whole: Table, known: Known, seen_before: Container[str] | None = None
    ) -> Intake:
        """Whoever named the properties has chosen among the columns: all of them, or those `seen_before`."""
        request, commands = arrival.request, self.commands_for(arrival)
        answers = Answers.given_for(() if arrival.note else self.holdings.sources.values())
        has_chosen = bool(request.properties) and arrival.way is not Way.UPLOAD
        trusted = () if not has_chosen else set(whole.headers) if seen_before is None else seen_before
        answered, settlement = request, Settlement()
        while True:
            table, wanted = widen(select_rows(whole, request.where), commands)
            table = with_plain_headers(table, answered.roles)
            table = resolve(table, self.stock_names, answers.meanings | request.meanings)
            reads_samples = self._reads_samples(arrival, table, known)
            if reads_samples and not arrival.note and not is_written_by_polyseek(table):
                if not request.properties:
                    refuse_values_of_monomers(table, answers, commands)
                settlement = settle(table, wanted, known, answers, commands, trusted)
            if not settlement.roles:
                break
            answered = answered.model_copy(update={"roles": answered.roles | settlement.roles})
            whole = self._table(replace(arrival, request=answered), known)
        table = settlement.applied_to(table)
        wanted = wanted or filled_results(table)
        columns = assign_roles(table, wanted, known, commands, reads_samples, settlement.withheld)
        _check_names(request, columns)
        return Intake(arrival, table, replace(columns, harmless=settlement.harmless), reads_samples)

    def _reads_samples(self, arrival: Arrival, table: Table, known: Known) -> bool:
        """Public data are read as they are told to be. So is an earlier release's file, until it gets a condition."""
        earlier = named(self.holdings, arrival.place)
        if arrival.note or not earlier or arrival.request.new_source or any(each.reads_samples for each in earlier):
            return arrival.has_samples or not arrival.note
        named_before = {name for source in earlier for name in source.reading.get("conditions", ())}
        headers = {header for source in earlier for header in source.headers}
        finder = ConditionFinder(table, arrival.request, known)
        new = [column for column, header in enumerate(table.headers) if headers and header not in headers]
        return any(map(finder.meaning, new)) or not named_before.issuperset(arrival.request.conditions)


def with_values(arrival: Arrival) -> Arrival:
    """Read the table of values that a request names."""
    if arrival.values or not arrival.request.values:
        return arrival
    path = Path(arrival.request.values).expanduser()
    request = arrival.request.model_copy(update={"values": str(path.resolve())})
    return replace(arrival, values=File.at(path), request=request)


def _new_properties(
    whole: Table, memory: Memory, request: IngestRequest, known: Known, plain: Commands
) -> dict[str, str]:
    """Columns that the file did not have before get their roles as in any new file."""
    table, found = widen(replace(whole, notes=[]), plain)[0], filled_results(whole)
    if memory.headers and not memory.headers.issuperset(table.headers):
        with suppress(PolyseekError):  # They are then named as unread.
            for quantity in assign_roles(table, {}, known, plain).properties:
                if quantity.column is not None and table.headers[quantity.column] not in memory.headers:
                    found[quantity.name] = table.headers[quantity.column]
    taken = request.properties | request.conditions
    names = {clean_name(name).casefold() for name in taken}
    columns = {column for wanted in taken.values() for column in matching_columns(table.headers, wanted)}
    return {
        name: header
        for name, header in found.items()
        if name.casefold() not in names and table.headers.index(header) not in columns
    }


def _other_ways(judged: Judged, table: Table, commands: Commands) -> list[str]:
    """Monomers in a table may be a stock list, or stand for their polymers."""
    as_a_stock = commands.note("If it is a list of monomers:", commands.for_a_stock())
    if table.layout.monomers and not table.layout.structures and not judged.values:
        return [as_a_stock]
    if judged.rows or not any(row.cause.startswith("no open ends") for row in judged.result.rejected):
        return []
    if not table.layout.structures:
        return [as_a_stock]
    as_polymers = commands.with_monomers(table.headers[table.layout.main_column])
    return [as_a_stock, commands.note("If each row stands for the polymer of its monomers:", as_polymers)]


def _check_names(request: IngestRequest, columns: AssignedColumns) -> None:
    read = {"units": [*columns.properties, *columns.conditions], "log": columns.properties}
    for option, among in (read | {"classes": columns.properties}).items():
        for name in getattr(request, option):
            if clean_name(name).casefold() not in [quantity.name.casefold() for quantity in among]:
                raise PolyseekError(
                    f"`{option}=` names '{name}', which is not read from this file. Add it with `properties=`.",
                    option=option,
                    item=name,
                )
