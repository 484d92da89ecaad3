"""The part that a monomer plays in a reaction, and what is left of it in the chain: its residue.

A residue is PSMILES, so a repeat unit is its monomers' residues joined end to end. Where a reaction closes a ring,
one residue takes the whole ring: that of a dianhydride has the imide's nitrogen, and that of its diamine has none.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

from rdkit import Chem

from polyseek.chem.reactions.rewriting import canonical, count_of, is_symmetric, molecule, pattern, rewritten


@dataclass(frozen=True)
class Group:
    """A reacting group, as mapped SMARTS in which `[#0]` is an open end.

    `forms` are the ways in which a monomer may carry it, the usual one first.
    """

    in_chain: str
    forms: tuple[str, ...]


def group(in_chain: str, *forms: str) -> Group:
    return Group(in_chain, forms)


@dataclass(frozen=True, eq=False)
class Role:
    """A kind of monomer, such as a diol. It has two groups with an open end each, or one group with both.

    `spoilers` are SMARTS of further groups that would react, and so branch or stop the chain. A reagent such as
    phosgene has no groups: `reagent` is its residue, followed by the compounds that supply it.
    `ring_form` is a ring that opens to give both groups, as a cyclic anhydride gives a diacid's. One residue holds
    `copies` molecules of the monomer.
    """

    name: str
    groups: tuple[Group, ...]
    spoilers: tuple[str, ...] = ()
    reagent: tuple[str, ...] = ()
    ring_form: Group | None = None
    copies: int = 1

    @cached_property
    def ends(self) -> list[str]:
        """The SMARTS of each kind of end of its residue."""
        if self.reagent:
            return [self.reagent[0].replace("*", "[#0]")]
        return list(dict.fromkeys(group.in_chain for group in self.groups))

    def residues(self, monomer: str) -> list[str]:
        """What a monomer, as canonical SMILES, leaves in the chain. Only regioisomers and tautomers give several."""
        if self.reagent:
            return [self.reagent[0]] if monomer in self.reagent[1:] else []
        molecules = ".".join([monomer] * self.copies)
        if "." in monomer or not (steps := self._steps_into_chain(molecules)):
            return []
        found = [text for text in rewritten(molecule(molecules), steps) if self._is_usable(text)]
        return sorted(found, key=lambda text: (not is_symmetric(text), text))

    def monomer(self, residue: str) -> str | None:
        """The usual monomer behind a residue. Whether it really reacts this way is for `residues` to say."""
        if self.reagent:
            return self.reagent[1] if canonical(residue) == self.reagent[0] else None
        mol = molecule(residue)
        if not all(mol.HasSubstructMatch(pattern(end)) for end in self.ends) or self._is_spoilt(mol):
            return None
        for forms in self._form_choices:
            steps = [(group.in_chain, form) for form, group in zip(forms, self.groups, strict=True)]
            for text in sorted(rewritten(mol, steps)):
                if "*" not in text and _has_just(text, forms) and len(molecules := set(text.split("."))) == 1:
                    return molecules.pop()
        return None

    def _steps_into_chain(self, monomer: str) -> list[tuple[str, str]]:
        """Each reacting group as the monomer carries it, and as the chain does. Nothing if the monomer lacks one."""
        for forms in self._form_choices:
            if _has_just(monomer, forms):
                return [(form, group.in_chain) for form, group in zip(forms, self.groups, strict=True)]
        if self.ring_form and count_of(monomer, self.ring_form.forms[0]) == 1:
            return [(self.ring_form.forms[0], self.ring_form.in_chain)]
        return []

    @cached_property
    def _form_choices(self) -> list[tuple[str, ...]]:
        """Two groups of one kind take the same form."""
        if len(set(self.groups)) == 1:
            return [(form,) * len(self.groups) for form in self.groups[0].forms]
        return list(product(*(group.forms for group in self.groups)))

    def _is_usable(self, residue: str) -> bool:
        return residue.count("*") == 2 and "." not in residue and not self._is_spoilt(molecule(residue))

    def _is_spoilt(self, residue: Chem.Mol) -> bool:
        return bool(residue.HasSubstructMatch(self._any_spoiler))

    @cached_property
    def _any_spoiler(self) -> Chem.Mol:
        """One pattern for them all. A second group of the kind that gives both ends would cross-link."""
        spoilers = (*self.spoilers, *(self.groups[0].forms[:1] if len(self.groups) == 1 else ()))
        return pattern(f"[{','.join(f'$({spoiler})' for spoiler in spoilers if '.' not in spoiler)}]")


def _has_just(monomer: str, forms: tuple[str, ...]) -> bool:
    """Whether a monomer has these groups and no more of them. A ring's one group may match from either side."""
    if len(forms) == 1:
        return count_of(monomer, forms[0]) > 0
    return all(count_of(monomer, form) == forms.count(form) for form in forms)
