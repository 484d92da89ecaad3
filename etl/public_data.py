"""The public data sets that `fetch` knows: their pinned commits, hashes, credits and columns."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from polyseek.chem.samples.conditions import POLYMER_STATE, RING
from polyseek.etl.files.readers import File
from polyseek.etl.public_files import thinned_conductivities, unscaled
from polyseek.etl.ring_openings import ENTHALPY, ENTROPY, ring_openings
from polyseek.schema.library import LIBRARY_PLACE, POLYMETRIX_TERMS, PREFIX


class Part(NamedTuple):
    """One table of a data set: its file, any values file, and the options that read it."""

    file: str
    options: dict[str, Any]
    values: str | None = None
    # Puts right the file that has the values.
    prepare: Callable[[File], File] | None = None
    # Whether its molar masses, solvents and the like are read without being named.
    has_samples: bool = False


@dataclass(frozen=True)
class DataSet:
    """`hashes` maps each upstream path to its SHA-256. A part may name a file inside one of the archives."""

    repository: str
    commit: str
    credit: str
    terms: str
    hashes: dict[str, str]
    parts: list[Part]
    is_stock: bool = False

    @property
    def address(self) -> str:
        return f"Source: github.com/{self.repository}."

    @property
    def note(self) -> str:
        """What its sources, and the models that learn from them, say of it."""
        return f"{self.credit} {self.terms} {self.address}"


def _options(structure: str | None, **columns: tuple[str, str | None]) -> dict[str, Any]:
    units = {name: unit for name, (_, unit) in columns.items() if unit}
    return {
        "structure": structure,
        "properties": {name: column for name, (column, _) in columns.items()},
        "units": units,
    }


def _paper_part(table: str, name: str, unit: str | None) -> Part:
    stem = f"{table}/MILP_result/{name}/{name}"
    options = {"properties": {name: name}, "units": {name: unit} if unit else {}}
    return Part(f"{stem}.sdf", options | ({"conditions": {"V": "V"}} if name == "Perm" else {}), f"{stem}_values.txt")


_MIT, _BSD = "MIT licence.", "BSD 3-Clause licence."
_PAPER = "Polymer/instances_for_paper"
_SIMPOLY = "src/simpoly/poly_arena/experiment/resources/data.csv"
_SMIPOLY = "sample_data/202207_smip_monset.csv"
CATALOGUE = {
    "paper": DataSet(
        "ku-dml/mol-infer",
        "df19a73032770589ba3929b9fc57c5faf7f1b00a",
        "Data of arXiv 2109.02628, from mol-infer by the Discrete Mathematics Lab, Kyoto University. "
        "The measurements are from Bicerano, Prediction of Polymer Properties.",
        _MIT,
        {
            f"{_PAPER}/table2.zip": "6aa353d35b66e8cceda3401ccbd745791d0167c97568921ec6ca591001cd6443",
            f"{_PAPER}/table3.zip": "8e81df47656c08936db2fa488ba963e5b4f6736e97900f6b5f2ef1dc5351b735",
            f"{_PAPER}/original_dataset/DeC_L4.sdf": "3c280546ef09b6ea14dd773574f0db75869d08f5d95bc4045dc5f8b42dbdc718",
            f"{_PAPER}/original_dataset/DeC_L4_norm_values.txt": (
                "d66f6f07335aae9049f00e61f80b7dec988270bc24354efa0d3b35e921959b6c"
            ),
        },
        [
            _paper_part("table2", "AmpD", "g/cm3"),
            _paper_part("table2", "HcLiq", "J/(mol K)"),
            _paper_part("table2", "Perm", None),
            _paper_part("table2", "RefIdx", None),
            _paper_part("table2", "Tg", "K"),
            _paper_part("table3", "HcSol", "J/(mol K)"),
            _paper_part("table3", "MolV", "cm3/mol"),
            Part("DeC_L4.sdf", {"properties": {"DeC": "DeC"}}, "DeC_L4_norm_values.txt", partial(unscaled, 2.1, 1.9)),
        ],
    ),
    "simpoly": DataSet(
        "microsoft/simpoly",
        "da100ad32d971214cf9343d9d853e8ce61604dc0",
        "Measured data from SimPoly (arXiv 2510.13696), by Microsoft Corporation.",
        _MIT,
        {_SIMPOLY: "a6ac40dbf07213227cea242d112b56dfa0f4158f0b9ebbf667baa446fdfbf621"},
        [Part(_SIMPOLY, _options("smiles", density=("density", "g/cm3"), Tg=("tg", "K")))],
    ),
    "radonpy": DataSet(
        "RadonPy/RadonPy",
        "648c9a492808339c9bb7ad2c1137e5a7b07614ca",
        "PI1070 by the RadonPy developers. The values are simulated, not measured.",
        _BSD,
        {"data/PI1070.csv": "4ee41d526db3d03eb5b83010672b4e63a4d51a114871a2187ca7fd57d30556a4"},
        [
            Part(
                "data/PI1070.csv",
                _options(
                    "smiles",
                    density_md=("density", "g/cm3"),
                    refractive_index_md=("refractive_index", None),
                    thermal_conductivity_md=("thermal_conductivity", "W/(m K)"),
                ),
            )
        ],
    ),
    "polymetrix": DataSet(
        "lamalab-org/PolyMetriX",
        "e66133889bf2b0301ba7e159460c3fdd0f140c4b",
        "Measured glass transitions curated for PolyMetriX by LamaLab.",
        POLYMETRIX_TERMS,
        {"data/Polymer_Tg.csv": "391e97658081fa264f039263203b8711a1608ddcb4fe194cf1efb5d9b7cce28d"},
        [Part("data/Polymer_Tg.csv", _options("PSMILES", Tg=("Exp_Tg(K)", "K")))],
    ),
    "smipoly": DataSet(
        "PEJpOhno/SMiPoly",
        "98dc07569b5882b770af3342cc3b20b5e0b56ac9",
        "The monomer list of SMiPoly, by its authors.",
        _BSD,
        {_SMIPOLY: "1e70860b89b492eb0e3272615dd7220b35719c6c770e1299269aeb359be59713"},
        [Part(_SMIPOLY, {})],
        is_stock=True,
    ),
}


def _lent(file: str, structure: str | None, log: tuple[str, ...] = (), **columns: tuple[str, str | None]) -> Part:
    """A table of the library. The properties in `log` span decades."""
    options = _options(structure, **{PREFIX + name: column for name, column in columns.items()})
    return Part(file, options | {"log": [PREFIX + name for name in log]})


def _of_samples(file: str, name: str, column: str, unit: str | None = None) -> Part:
    """A table of the library whose polymers and conditions are found as in a lab's sheet."""
    return _lent(file, None, (), **{name: (column, unit)})._replace(has_samples=True)


_MSA = "data/labeled/msa"
_GAS_HASHES = {
    "CO2": "6bcc86dd726e03d462d906f99a22926006cb631674e0652f76dcc3d1cc4d35cb",
    "CH4": "d99380b2a752266be387be047c8d223c9814c0789ddc140a94d67b664e4c65db",
    "O2": "9a2aa2519158908f4886e94e46a5ab59d64d388f185187bdc03bd5259f417f25",
    "N2": "0de8b2b327f469cd626c78261124780f94d51ce8eb43c15aac147e2eb05fad11",
    "H2": "897ab108f8e315a914cffa0b99a0e363cbdb8b7c60d2e8d5e035cae7db2a8172",
}
_STEREO = "Figures/Data/220426_stereo_MW_prepolymer.csv"
_POLYSOL = "data/csvs/df_atactic_NOPE_nr_norad_nomol.csv"
_CHI = "sample_data/data_Chi.csv"
_TROPIC = "data/input_experimental.xlsx"
_RING_OPENINGS = _lent(
    _TROPIC, "psmiles", ring_opening_enthalpy=(ENTHALPY, "kJ/mol"), ring_opening_entropy=(ENTROPY, "J/(mol K)")
)
_OF_RINGS = {name: name for name in (RING, POLYMER_STATE)}
_ELECTROLYTES = "data/clean_train_data.csv"
# The keys name the folders of the downloads, so a file that `fetch` has already is not downloaded again.
LIBRARY = {
    "polymetrix": replace(
        CATALOGUE["polymetrix"], parts=[_lent("data/Polymer_Tg.csv", "PSMILES", Tg=("Exp_Tg(K)", "K"))]
    ),
    "simpoly": replace(CATALOGUE["simpoly"], parts=[_lent(_SIMPOLY, "smiles", density=("density", "g/cm3"))]),
    "radonpy": replace(
        CATALOGUE["radonpy"],
        parts=[
            _lent(
                "data/PI1070.csv",
                "smiles",
                log=("dielectric_constant_md",),
                density_md=("density", "g/cm3"),
                refractive_index_md=("refractive_index", None),
                thermal_conductivity_md=("thermal_conductivity", "W/(m K)"),
                heat_capacity_md=("Cp", "J/(kg K)"),
                bulk_modulus_md=("bulk_modulus", "Pa"),
                dielectric_constant_md=("dielectric_const_dc", None),
                volume_expansion_md=("volume_expansion", "1/K"),
                monomer_HOMO_md=("qm_homo_monomer", "eV"),
                monomer_LUMO_md=("qm_lumo_monomer", "eV"),
            )
        ],
    ),
    "khazana": DataSet(
        "JiajunZhou96/PolyCL",
        "a5b82caa483bb05a669dc31ee984aedd6a3259e1",
        "Values computed by the Ramprasad group for Khazana, as published with PolyCL by Jiajun Zhou. "
        "They are not measured.",
        _MIT,
        {
            "datasets/Eea.csv": "3686258d43bed2aae744ccfaf9c7f8cc43867e2ae4d3816f3dacd43bc55c06b2",
            "datasets/Egb.csv": "14667622e0b600f434dcf65e39004bc0bd7b932e7340b8800f451644016e801e",
            "datasets/Nc.csv": "c21ee8b492ca14510ac6b52e556745e8cc033749f2d34c6b737fc71001f540f0",
        },
        [
            _lent("datasets/Eea.csv", "smiles", electron_affinity_dft=("value", "eV")),
            _lent("datasets/Egb.csv", "smiles", bandgap_dft=("value", "eV")),
            _lent("datasets/Nc.csv", "smiles", refractive_index_dft=("value", None)),
        ],
    ),
    "msa": DataSet(
        "Jiaxin-Xu/POINT2",
        "314f6fd86a126d4c8a9c25ce4d4bcc4d3fac9a9d",
        "Measured gas permeabilities from the database of the Membrane Society of Australasia, as published with "
        "POINT2 by Jiaxin Xu.",
        _MIT,
        {f"{_MSA}/{gas}_raw.csv": digest for gas, digest in _GAS_HASHES.items()},
        [_lent(f"{_MSA}/{gas}_raw.csv", "SMILES", (gas,), **{gas: (gas, "Barrer")}) for gas in _GAS_HASHES],
    ),
    "polyid": DataSet(
        "tyo-nu/PolyIDRS_Paper",
        "43a5b73b690adf420e0189521b69db6a68d1f3af",
        "Measured transitions of stereoregular polymers, collected by Keith Tyo's laboratory, Northwestern University.",
        _MIT,
        {_STEREO: "3b2957b55b79416d4ed82b3997a4a036224f64802f6f9bb2164282de1fe477cf"},
        [_of_samples(_STEREO, "Tm", "Tm", "°C")],
    ),
    "polysol": DataSet(
        "cstubb/PolySol",
        "5d2fc43be8f547acdbe2441b805969e653244d62",
        "Observed solubilities of polymers, as collected for PolySol by its authors.",
        _MIT,
        {_POLYSOL: "7c407e3990934957f2a044f9de6f82f1923d24928a9ac22186a242e92207b073"},
        [_of_samples(_POLYSOL, "soluble", "solvent_characteristic")],
    ),
    "chi": DataSet(
        "yoshida-lab/MTL_ChiParameter",
        "7d9a4d872af19e0025898a09118fb1847ae4171c",
        "Measured Flory-Huggins parameters, as collected for MTL_ChiParameter by the Yoshida laboratory.",
        _MIT,
        {_CHI: "cc8fbf4a100d3a5b2379c5bff5d495a68f61ffb4d04ce41d1f66650b1c80573d"},
        [_of_samples(_CHI, "chi", "chi")],
    ),
    "electrolytes": DataSet(
        "learningmatter-mit/Chem-prop-pred",
        "39b0c16f70c4142b32a67531a093718c767ad43d",
        "Measured conductivities of polymer electrolytes, as collected for Chem-prop-pred by Learning Matter at MIT. "
        "Three temperatures of each sample are used.",
        _MIT,
        {_ELECTROLYTES: "6b6de5979e2b0fe592e9c75b98cdccc6a77c579bd9332e3633301f6f6392ca74"},
        [
            _of_samples(_ELECTROLYTES, "ionic_conductivity", "log conductivity (S/cm)")._replace(
                prepare=thinned_conductivities
            )
        ],
    ),
    "tropic": DataSet(
        "virtualatoms/tropic",
        "37613fc732ce675985b5371db84f167e1dc42203",
        "Measured thermodynamics of ring-opening polymerisation, as collected for TROPIC by the Virtual Atoms Lab.",
        _MIT,
        {_TROPIC: "102c965c2d74fcaf78c86cb58e5a75d56a85be0c7bd8c903393e701be546a1eb"},
        [_RING_OPENINGS._replace(options=_RING_OPENINGS.options | {"conditions": _OF_RINGS}, prepare=ring_openings)],
    ),
}
# Under `open_only`, these take the place of the library's polymetrix. They are stored under a name of their own,
# because the library has two of their files for other properties.
OPEN_TG_PLACE = f"{LIBRARY_PLACE}open-Tg/"
OPEN_TG = {
    "paper": replace(
        CATALOGUE["paper"],
        hashes={path: digest for path, digest in CATALOGUE["paper"].hashes.items() if path.endswith("table2.zip")},
        parts=[_paper_part("table2", "Tg", "K")._replace(options=_lent("", None, Tg=("a", "K")).options)],
    ),
    "simpoly": replace(CATALOGUE["simpoly"], parts=[_lent(_SIMPOLY, "smiles", Tg=("tg", "K"))]),
    "polyid": replace(LIBRARY["polyid"], parts=[_of_samples(_STEREO, "Tg", "Tg", "°C")]),
}


def data_set_at(place: str) -> DataSet | None:
    """Return the data set of a stored source, if that was fetched."""
    for data_set in (*CATALOGUE.values(), *LIBRARY.values()) if place.startswith("fetch:") else ():
        if any(PurePosixPath(part.file).stem == PurePosixPath(place).stem for part in data_set.parts):
            return data_set
    return None
