"""Write and read the parts of a refinement as named NumPy arrays, without a pickle.

Format 2 has the arrays of the plain process. Later ones add the others under prefixes, where a model has them.
"""

import io
import json
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from polyseek.registry.models.kernel import Indices, Polymers
from polyseek.registry.models.leaning import Leaning
from polyseek.registry.models.lenders import Lenders, Loan
from polyseek.registry.models.traits import TraitTerm

Arrays = Mapping[str, NDArray[Any]]

_COMPRESSION = 3  # Higher levels take three times as long over the library's polymers, to save a tenth.


def write_arrays(arrays: Arrays) -> bytes:
    """What `numpy.savez_compressed` writes, but faster."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=_COMPRESSION) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
    return file.getvalue()


def read_arrays(data: bytes) -> Arrays:
    """The inverse of `write_arrays`."""
    with np.load(io.BytesIO(data), allow_pickle=False) as archive:
        return dict(archive)


def under(prefix: str, arrays: Arrays) -> dict[str, NDArray[Any]]:
    """The arrays with a prefix to their names."""
    return {f"{prefix}.{name}": array for name, array in arrays.items()}


def part(prefix: str, arrays: Arrays) -> Arrays:
    """The arrays that `under` gave this prefix, by their own names."""
    start = f"{prefix}."
    return {name.removeprefix(start): array for name, array in arrays.items() if name.startswith(start)}


def as_json(value: object) -> NDArray[np.uint8]:
    """Text and lists, as the bytes of their JSON."""
    return np.frombuffer(json.dumps(value).encode(), dtype=np.uint8)


def basis_arrays(vocabulary: Indices, basis: Polymers) -> dict[str, NDArray[Any]]:
    """Polymers with the vocabulary of their columns."""
    return {
        "vocabulary": vocabulary,
        "amounts": basis.amounts.data.astype(np.float32),
        "columns": basis.amounts.indices.astype(np.int32),
        "row_starts": basis.amounts.indptr,
        "totals": basis.totals,
        "squares": basis.squares,
    }


def read_basis(arrays: Arrays) -> tuple[Indices, Polymers]:
    """The inverse of `basis_arrays`."""
    vocabulary, totals = arrays["vocabulary"], arrays["totals"]
    entries = (arrays["amounts"].astype(float), arrays["columns"], arrays["row_starts"])
    matrix = sparse.csr_array(entries, shape=(len(totals), len(vocabulary)))
    return vocabulary, Polymers(matrix, totals, arrays["squares"], vocabulary & 1 == 1)


def trait_arrays(traits: TraitTerm | None) -> dict[str, NDArray[Any]]:
    """Nothing, for a model without traits."""
    return under("traits", vars(traits)) if traits else {}


def read_traits(arrays: Arrays) -> TraitTerm | None:
    """The inverse of `trait_arrays`."""
    return TraitTerm(**fields) if (fields := part("traits", arrays)) else None


def leaning_arrays(leaning: Leaning | None) -> dict[str, NDArray[Any]]:
    """Nothing, for a model that does not lean on the library."""
    if not leaning:
        return {}
    fields = vars(leaning).copy()
    return under("leaning", {"misses": fields.pop("misses"), "fields": as_json(fields)})


def read_leaning(arrays: Arrays) -> Leaning | None:
    """The inverse of `leaning_arrays`."""
    if not (stored := part("leaning", arrays)):
        return None
    return Leaning(misses=stored["misses"], **json.loads(stored["fields"].tobytes()))


def lender_arrays(lenders: Lenders) -> dict[str, NDArray[Any]]:
    """Each loan is under its number."""
    arrays = basis_arrays(lenders.vocabulary, lenders.basis)
    arrays["outputs"] = as_json(lenders.outputs)
    arrays["loans"] = as_json([(loan.model_id, loan.intercept, loan.inputs) for loan in lenders.loans])
    for number, loan in enumerate(lenders.loans):
        fields = {"rows": loan.rows, "weights": loan.weights, "keys": loan.keys, "slopes": loan.slopes}
        arrays |= under(str(number), {**fields, **trait_arrays(loan.traits), **leaning_arrays(loan.leaning)})
    return arrays


def read_lenders(arrays: Arrays) -> Lenders:
    """The inverse of `lender_arrays`."""
    loans = []
    for number, (model_id, intercept, inputs) in enumerate(json.loads(arrays["loans"].tobytes())):
        fields = part(str(number), arrays)
        rows, weights, keys, slopes = (fields[name] for name in ("rows", "weights", "keys", "slopes"))
        traits, leaning = read_traits(fields), read_leaning(fields)
        loans.append(Loan(model_id, rows, weights, keys, slopes, intercept, traits, tuple(inputs), leaning))
    return Lenders(*read_basis(arrays), loans, tuple(json.loads(arrays["outputs"].tobytes())))
