"""Work out what a file does to the results that its earlier versions gave, and apply that to the holdings."""

import uuid
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path, PurePosixPath

from polyseek.chem.errors import PolyseekError, Remedy, counted
from polyseek.etl.columns.scales import is_within
from polyseek.etl.files.numbers import tidy
from polyseek.etl.files.table import listed_rows
from polyseek.etl.ingestion import recognition
from polyseek.etl.ingestion.arrivals import Intake, Way
from polyseek.etl.ingestion.holdings import HeldSource, Holdings, Measure
from polyseek.etl.ingestion.matching import ANY_CORRECTION, ONE_CORRECTION, SAME_VALUE, Cell, pair_cells
from polyseek.etl.ingestion.recognition import StoredFile
from polyseek.etl.ingestion.rows import Judged
from polyseek.etl.results.sources import EXAMPLE
from polyseek.schema.records import FileChanges
from polyseek.schema.records.results import BY_HAND

# Under a new name, a missing result was deleted only if the file has most of those that came with it. If it also has
# new ones, those must be more than a few standards that every sheet repeats.
_SHARE_OF_A_VERSION, _MORE_THAN_STANDARDS = 3 / 4, 5


@dataclass
class Comparison:
    """What a file would do. `earlier` are the stored files that it is a new version of.

    It `is_recognised` unless it is taken for one only on the user's word. `set_aside` only shares its name.
    """

    intake: Intake
    judged: Judged
    earlier: list[StoredFile] = field(default_factory=list)
    is_recognised: bool = True
    set_aside: StoredFile | None = None
    pairs: list[tuple[Cell, Cell]] = field(default_factory=list)
    new: list[Cell] = field(default_factory=list)
    removed: list[Cell] = field(default_factory=list)
    changes: FileChanges = field(default_factory=FileChanges)
    notes: list[str] = field(default_factory=list)


def compare(holdings: Holdings, intake: Intake, judged: Judged) -> Comparison:
    """Nothing is altered. The file of the same name is paired first, and what is left with files of other names."""
    comparison = Comparison(intake, judged, new=intake.cells_of(judged))
    namesake = recognition.namesake_of(holdings, intake, comparison.new)
    if intake.arrival.request.new_source:
        comparison.set_aside = namesake
    else:
        _find_and_pair(holdings, comparison, namesake)
    _count(holdings, comparison)
    _check_units(holdings, comparison)
    comparison.notes += _about_repeats(holdings, comparison)
    return comparison


def apply(holdings: Holdings, comparison: Comparison) -> HeldSource:
    """Let the holdings show the file as stored. Return its source."""
    intake, place = comparison.intake, _make_room(holdings, comparison)
    supersedes, free_ids = [], []
    for source, left in _leftovers(comparison):
        supersedes += [*source.supersedes, recognition.version_of(source.file, source.sha256, source.options)]
        if left:
            holdings.sources[source.source_id] = replace(source, cells=left, options=source.options | {"part": True})
        else:
            free_ids.append(holdings.sources.pop(source.source_id).source_id)
    source = HeldSource(
        source_id=free_ids[0] if free_ids else uuid.uuid4().hex[:12],
        file=place,
        sheet=intake.table.sheet,
        sha256=intake.sha256,
        note=intake.arrival.note,
        options=intake.options,
        reading=intake.reading,
        supersedes=[version for number, version in enumerate(supersedes) if version not in supersedes[:number]],
        headers={column.header: column.name for column in comparison.judged.result.columns},
        accepted=comparison.judged.result.accepted,
        measures=_measures(holdings, comparison),
        reads_samples=intake.reads_samples,
        cells=_with_identities(holdings, comparison),
        read=(intake, comparison.judged),
    )
    holdings.sources[source.source_id] = source
    return source


def _find_and_pair(holdings: Holdings, comparison: Comparison, namesake: StoredFile | None) -> None:
    intake, cells = comparison.intake, comparison.new
    if namesake:
        is_same = recognition.is_same_file(namesake, intake, cells)
        is_replaced = intake.arrival.replaces and not recognition.is_another_batch(namesake, intake)
        if (is_same or is_replaced) and not _is_liker_one_kept_beside(holdings, intake, cells, namesake):
            comparison.is_recognised = is_same
            _refuse_to_wipe(namesake, comparison)
            _pair_with(holdings, comparison, namesake, may_remove=True)
        else:
            comparison.set_aside = namesake
    may_remove = not comparison.earlier and intake.arrival.way is not Way.FOLDER
    if comparison.new or not comparison.earlier:
        for stored in recognition.versions_under_other_names(holdings, intake, comparison.new):
            _pair_with(holdings, comparison, stored, may_remove)


def _is_liker_one_kept_beside(holdings: Holdings, intake: Intake, cells: Sequence[Cell], namesake: StoredFile) -> bool:
    """Of two files of one name that were both kept, one was renamed. A new version may be of either."""
    rivals = recognition.versions_under_other_names(holdings, intake, cells)
    if intake.arrival.way is not Way.UPLOAD:
        rivals = [rival for rival in rivals if rival.file.startswith(f"{intake.arrival.place} (earlier)")]
    return bool(rivals) and recognition.shared_cells(rivals[0], cells) > recognition.shared_cells(namesake, cells)


def _is_a_sibling(stored: StoredFile, comparison: Comparison) -> bool:
    """Whether a file of another name is a copy with a life of its own, so that neither can correct the other.

    That is so if both are in one folder or batch, if this file was there before that one took over, or if they are two
    people's copies of a lab sheet.
    """
    intake, arrival = comparison.intake, comparison.intake.arrival
    if any(source.read for source in stored.sources) or stored.file in arrival.beside:
        return True
    if any(version["file"] == arrival.place for source in stored.sources for version in source.supersedes):
        return arrival.way is not Way.UPLOAD
    return intake.is_lab_sheet and not recognition.has_half_of(stored, intake, comparison.new)


def _pair_with(holdings: Holdings, comparison: Comparison, stored: StoredFile, may_remove: bool) -> None:
    intake, name = comparison.intake, Path(stored.file).name
    has_other_name = stored.file != intake.arrival.place
    is_a_sibling = has_other_name and _is_a_sibling(stored, comparison)
    keys = SAME_VALUE if is_a_sibling else ONE_CORRECTION if intake.is_lab_sheet else ANY_CORRECTION
    pairs, missing, comparison.new = pair_cells(stored.cells, comparison.new, keys, holdings.corrections)
    if is_a_sibling and (differing := pair_cells(missing, comparison.new, ANY_CORRECTION).pairs):
        rows = listed_rows(sorted({new.row for _, new in differing}))
        comparison.notes.append(f"{name} has another value for {rows}. Both are kept: remove the one that is wrong.")
    if has_other_name and stored.cells and not pairs:
        return
    comparison.earlier.append(stored)
    comparison.pairs += pairs
    if has_other_name:
        comparison.notes.append(
            f"It has the rows of {name}, and is taken for a new version. If it is none, choose `new_source=`."
        )
    if intake.is_lab_sheet:  # A blank cell there is a measurement that someone else has, or will have.
        return
    of_other_columns = [cell for cell in missing if cell.property not in intake.properties and comparison.is_recognised]
    if of_other_columns and any(source.sha256 != intake.sha256 for source in stored.sources):
        names = ", ".join(dict.fromkeys(cell.property for cell in of_other_columns))
        comparison.notes.append(f"{names} was read from other contents of {name}, and is kept. See `properties=`.")
    missing = _without(missing, of_other_columns)
    missing = _without(missing, _in_refused_rows(comparison, missing))
    if has_other_name:
        deleted = _deleted_since(pairs, missing, bool(comparison.new)) if may_remove and not is_a_sibling else []
        if kept := sum(holdings.value_of(cell) is not None for cell in _without(missing, deleted)):
            comparison.notes.append(f"It lacks {counted(kept, 'result')} of {name}. Those stay, under that name.")
        missing = deleted
    comparison.removed += missing


def _without(cells: Sequence[Cell], others: Sequence[Cell]) -> list[Cell]:
    ids = {cell.result_id for cell in others}
    return [cell for cell in cells if cell.result_id not in ids]


def _in_refused_rows(comparison: Comparison, missing: Sequence[Cell]) -> list[Cell]:
    """A slip of the keyboard must not delete a result. A row that was commented out is meant to go."""
    judged = comparison.judged
    refused = {rejection.row for rejection in judged.result.rejected if rejection.cause != "commented out"}
    polymer_of = {row.row: judged.structures[row.structure_id].polymer_id for row in judged.rows}
    rows_by_sign: dict[tuple[str, str | None], int] = {}
    for record in comparison.intake.table.records:
        if record.row in refused and record.row in polymer_of:
            rows_by_sign["polymer", polymer_of[record.row]] = record.row
        elif record.row in refused:
            rows_by_sign["row", str(record.row)] = record.row
            rows_by_sign |= {("text", text): record.row for text in filter(None, map(tidy, record.cells))}
    kept, rows = [], set()
    for cell in missing if rows_by_sign else ():
        signs = [("polymer", cell.polymer_id), ("text", cell.sample or cell.name), ("text", cell.value_as_written)]
        if row := next(filter(None, map(rows_by_sign.get, [*signs, ("row", str(cell.row))])), None):
            kept.append(cell)
            rows.add(row)
    if kept:
        comparison.notes.append(
            f"What is refused in {listed_rows(sorted(rows))} gave {counted(len(kept), 'result')} before. Those stay "
            "until their cells are corrected or emptied."
        )
    return kept


def _deleted_since(pairs: Sequence[tuple[Cell, Cell]], missing: Sequence[Cell], adds_results: bool) -> list[Cell]:
    """Another person's copy lacks what was added meanwhile, and an excerpt lacks much. Neither deletes anything."""
    paired, lacking = Counter(old.entered_at for old, _ in pairs), Counter(cell.entered_at for cell in missing)
    if adds_results and len(pairs) < _MORE_THAN_STANDARDS:
        return []
    shares = {date: paired[date] / (paired[date] + lacking[date]) for date in lacking}
    return [cell for cell in missing if shares[cell.entered_at] >= _SHARE_OF_A_VERSION]


def _refuse_to_wipe(namesake: StoredFile, comparison: Comparison) -> None:
    result, intake = comparison.judged.result, comparison.intake
    at_stake = [s for s in namesake.sources if s.accepted and (s.properties & {*intake.properties} or not s.properties)]
    if at_stake and not result.accepted and not intake.is_lab_sheet:
        cause = f" (row {result.rejected[0].row}: {result.rejected[0].reason})" if result.rejected else ""
        raise PolyseekError(f"{result.file} has no usable row{cause}, so its earlier rows were kept.")


def _has_new_value(old: Cell, new: Cell) -> bool:
    return (old.value, old.unit) != (new.value, new.unit)


def _count(holdings: Holdings, comparison: Comparison) -> None:
    """Count results as the user sees them, with their corrections."""
    changes, overruled, upheld = comparison.changes, [], []
    changes.added = len(comparison.new)
    changes.removed = sum(holdings.value_of(cell) is not None for cell in comparison.removed)
    for old, new in comparison.pairs:
        before = holdings.value_of(old)
        after = new.value if _has_new_value(old, new) else before
        if before is None:
            changes.added += after is not None
        elif (before, old.unit, old.polymer_id, old.conditions) != (
            after,
            new.unit,
            new.polymer_id,
            new.conditions,
        ) or (old.uncertainty != new.uncertainty and old.result_id not in holdings.corrections):
            changes.changed += 1
        else:
            changes.unchanged += 1
        if before != after and old.result_id in holdings.corrections:
            overruled.append(new.row)
        elif after != new.value:
            upheld.append(new.row)
    if overruled:
        rows = listed_rows(sorted(set(overruled)))
        comparison.notes.append(f"The file has a new value in {rows}, which takes the place of a correction by hand.")
    if upheld:
        rows = listed_rows(sorted(set(upheld)))
        comparison.notes.append(
            f"What was corrected or removed by hand in {rows} stays so, as the file is the same there."
        )


def _leftovers(comparison: Comparison) -> Iterator[tuple[HeldSource, list[Cell]]]:
    """Each earlier source that the file takes something from, with the cells that stay."""
    taken = {old.result_id for old, _ in comparison.pairs} | {cell.result_id for cell in comparison.removed}
    for source in (source for stored in comparison.earlier for source in stored.sources):
        left = [cell for cell in source.cells if cell.result_id not in taken]
        if not left or len(left) < len(source.cells):
            yield source, left


def _check_units(holdings: Holdings, comparison: Comparison) -> None:
    """Refuse a property or condition that would stay in the workspace in a unit that does not fit the file's."""
    staying = holdings.sources | {old.source_id: replace(old, cells=left) for old, left in _leftovers(comparison)}
    on_its_side = [
        each for each in staying.values() if each.is_of_the_library == comparison.intake.arrival.is_of_the_library
    ]
    held = {measure[:2]: measure for measure in holdings.measures_in_use(on_its_side)}
    for measure in _measures(Holdings(), comparison):
        name, unit, other = measure.name, measure.unit, held.get(measure[:2], measure)
        _check_classes(comparison.intake.table.place, measure, other)
        if (stored := other.unit) != unit and not _is_blank(comparison, measure):
            remedy = (
                f"Give this file's unit with `units={name}=UNIT`" if stored else "Ingest the earlier file with `units=`"
            )
            raise PolyseekError(
                f"{comparison.intake.table.place} has {name} in {unit or 'no stated unit'}, but the workspace has it "
                f"in {stored or 'no stated unit'}; these units cannot be mixed. {remedy}, or use another name.",
                option="units",
                item=name,
            )


def _is_blank(comparison: Comparison, measure: Measure) -> bool:
    """A form has a column for each condition, whether or not it is filled in."""
    values = comparison.judged.values
    return measure.kind == "condition" and not any(measure.name in value.conditions for value in values)


def _check_classes(place: str, new: Measure, held: Measure) -> None:
    """Two scales of classes mix if one only adds to the other."""
    if new.classes and held.classes:
        if is_within(new.classes, held.classes) or is_within(held.classes, new.classes):
            return
    elif new.classes == held.classes:
        return
    own, other = (f"the classes {' < '.join(each.classes)}" if each.classes else "numbers" for each in (new, held))
    raise PolyseekError(
        f"{place} has {new.name} as {own}, but the workspace has it as {other}; these cannot be mixed. "
        "Give the order with `classes=`, or use another name with `properties=`.",
        option="classes",
        item=new.name,
    )


def _measures(holdings: Holdings, comparison: Comparison) -> list[Measure]:
    """A property that another source has on a log scale stays on it, even if that source is removed."""
    on_log_scale = {m.name for source in holdings.sources.values() for m in source.measures if m.log_scale}
    measures = [
        Measure("property", each.name, each.stored_unit, each.log or each.name in on_log_scale, classes=each.classes)
        for each in comparison.intake.columns.properties
    ]
    for each in comparison.judged.conditions:
        measures.append(Measure("condition", each.name, each.unit, False, each.kind, unit_as_written=each.written))
    return measures


def _about_repeats(holdings: Holdings, comparison: Comparison) -> Iterator[str]:
    """Say where a new result meets one that came another way, or a failure."""
    new = comparison.new if not comparison.intake.arrival.note else []
    rows = {(cell.property, cell.polymer_id, cell.conditions): cell.row for cell in new}
    values = {(cell.property, cell.polymer_id, cell.conditions, cell.value) for cell in new}
    copies, by_hand = Counter[str](), set()
    own = [stored.file for stored in comparison.earlier]
    for file, cell in holdings.results_beside({key[:2] for key in rows}, own):
        key = cell.property, cell.polymer_id, cell.conditions
        if file == BY_HAND and key in rows:
            by_hand.add(rows[key])
        elif (*key, cell.value) in values:
            copies[Path(file).name] += 1
    for name, number in copies.most_common(1):
        yield f"It has the same value as {counted(number, 'result')} of {name}. They count as repeats."
    if by_hand:
        yield f"A result was also entered by hand for {listed_rows(sorted(by_hand))}. Both are kept, as repeats."
    if failed := sorted({cell.row for cell in new if cell.polymer_id in holdings.failed_polymers}):
        yield f"The polymer of {listed_rows(failed)} was reported as failed. It now counts as measured."
    of_example = {name for source in recognition.named(holdings, EXAMPLE) for name in source.properties}
    for name in sorted(of_example & {cell.property for cell in new}):
        yield f"{name} also has the demo's approximate values. {Remedy.REMOVE_EXAMPLE}"


def _make_room(holdings: Holdings, comparison: Comparison) -> str:
    """Return the name to store a file under. Of two files of one name, the one without a path of its own gives way."""
    intake, other = comparison.intake, comparison.set_aside
    place, taken = intake.arrival.place, {source.file for source in holdings.sources.values()}
    if not other:
        return place
    if recognition.is_another_batch(other, intake):
        run = next(run for source in other.sources for run in source.options.get("runs", ()))
        renamed = _free_name(f"{place} of run {run}", taken)
        comparison.notes.append(
            f"This is another batch than {Path(place).name} held before, so that one is kept as well."
        )
    elif intake.arrival.way is Way.UPLOAD:
        return comparison.earlier[0].file if comparison.earlier else _numbered(place, taken)
    else:
        renamed = _free_name(f"{place} (earlier)", taken)
        comparison.notes.append(f"What {Path(place).name} gave before is kept as well, as {Path(renamed).name}.")
    for source in other.sources:
        holdings.sources[source.source_id] = replace(source, file=renamed)
    return place


def _free_name(name: str, taken: Collection[str]) -> str:
    return name if name not in taken else next(f"{name} {n}" for n in count(2) if f"{name} {n}" not in taken)


def _numbered(place: str, taken: Collection[str]) -> str:
    path = PurePosixPath(place)
    names = (str(path.with_stem(f"{path.stem} ({number})")) for number in count(2))
    return next(name for name in names if name not in taken)


def _with_identities(holdings: Holdings, comparison: Comparison) -> list[Cell]:
    """The file's cells, each with the id of its earlier partner or a new one. Note which results that touches."""
    cells = []
    for old, new in comparison.pairs:
        is_same_polymer = old.polymer_id == new.polymer_id
        cells.append(new._replace(result_id=old.result_id, entered_at=old.entered_at if is_same_polymer else None))
        if _has_new_value(old, new):
            _outdate(holdings, old.result_id)
        elif not is_same_polymer or (old.conditions, old.uncertainty) != (new.conditions, new.uncertainty):
            holdings.touched.add(old.result_id)
    for cell in comparison.removed:
        _outdate(holdings, cell.result_id)
    for cell in comparison.new:
        cells.append(cell._replace(result_id=holdings.next_id))
        holdings.touched.add(holdings.next_id)
        holdings.next_id += 1
    return sorted(cells, key=lambda cell: (cell.row, cell.result_id))


def _outdate(holdings: Holdings, result_id: int) -> None:
    holdings.touched.add(result_id)
    if result_id in holdings.corrections:
        del holdings.corrections[result_id]
        holdings.outdated.add(result_id)
