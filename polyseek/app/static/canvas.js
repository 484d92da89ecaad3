// OpenChemLib's drawing canvas, which here takes and gives SMILES with a * at each chain end.
import { CanvasEditor, Molecule } from "/static/openchemlib.js";

// OpenChemLib reads * as a query for any atom, and then drops hydrogens. Its element 0, written [?], is a plain atom.
const END = 0;

export class Canvas {
  #editor;

  // `onDrawn` is called after each change by the user.
  constructor(place, onDrawn) {
    this.#editor = new CanvasEditor(place);
    this.surface = place.firstChild.shadowRoot.querySelector("canvas[tabindex]");
    this.surface.setAttribute("role", "application");
    this.surface.setAttribute("aria-label", "Drawing. The field above holds the same structure as text.");
    this.surface.style.outline = "";
    // The canvas must not hold its box open, or it could never shrink.
    Object.assign(this.surface.parentNode.style, { minWidth: 0, overflow: "hidden" });
    // OpenChemLib takes the keys as soon as the pointer enters, even from a name half typed. Here it waits for an atom or bond.
    const takeKeys = this.surface.focus.bind(this.surface, { preventScroll: true });
    this.surface.focus = () => {};
    this.#editor.setOnChangeListener(({ type, isUserEvent }) => {
      if (isUserEvent && type === "molecule") onDrawn();
      if (isUserEvent && type.startsWith("highlight")) takeKeys();
    });
  }

  get smiles() {
    return smilesOf(this.#editor.getMolecule().getCompactCopy());
  }

  // It is set again once it is painted, or Undo would bring back what was shown before, such as another unit of a copolymer.
  set smiles(text) {
    this.#editor.setMolecule(moleculeOf(text));
    requestAnimationFrame(() => {
      if (!this.#editor.isDestroyed) this.#editor.setMolecule(this.#editor.getMolecule().getCompactCopy());
    });
  }

  // What the canvas would give back for some SMILES.
  static rewritten(smiles) {
    return smilesOf(moleculeOf(smiles));
  }

  // The ends, and the atoms that have a hydrogen to give up for one. `x` and `y` are pixels of the page, from the surface's corner.
  async placesForEnds() {
    await new Promise(requestAnimationFrame); // Painting moves the drawing into view.
    const molecule = this.#editor.getMolecule();
    molecule.ensureHelperArrays(Molecule.cHelperNeighbours);
    const scale = this.surface.clientWidth / this.surface.width;
    const places = atomsOf(molecule).map((atom) => ({
      atom,
      isEnd: molecule.getAtomicNo(atom) === END,
      element: molecule.getAtomLabel(atom),
      x: molecule.getAtomX(atom) * scale,
      y: molecule.getAtomY(atom) * scale,
    }));
    return places.filter(({ atom, isEnd }) => isEnd || molecule.getImplicitHydrogens(atom) > 0);
  }

  // Remove an end, or give any other atom one.
  toggleEnd(atom) {
    const molecule = this.#editor.getMolecule().getCompactCopy();
    molecule.ensureHelperArrays(Molecule.cHelperNeighbours);
    if (molecule.getAtomicNo(atom) === END) {
      molecule.deleteAtom(atom);
    } else {
      const [angle, length] = [freestAngle(molecule, atom), molecule.getAverageBondLength(false)];
      const end = molecule.addAtom(END);
      molecule.setAtomX(end, molecule.getAtomX(atom) + length * Math.cos(angle));
      molecule.setAtomY(end, molecule.getAtomY(atom) + length * Math.sin(angle));
      molecule.setAtomCustomLabel(end, "*");
      molecule.addBond(atom, end);
    }
    this.#editor.setMolecule(molecule);
  }

  destroy() {
    this.#editor.destroy();
  }
}

const atomsOf = (molecule) => [...Array(molecule.getAllAtoms()).keys()];
const smilesOf = (molecule) => molecule.toIsomericSmiles().replaceAll("[?]", "*");

function moleculeOf(smiles) {
  if (!smiles) return new Molecule(64, 64);
  const molecule = Molecule.fromSmiles(smiles.replaceAll("*", "[?]"));
  for (const atom of atomsOf(molecule)) if (molecule.getAtomicNo(atom) === END) molecule.setAtomCustomLabel(atom, "*");
  return molecule;
}

// The direction for a new bond: the middle of the widest gap, or on along the zigzag from the last atom of a chain.
function freestAngle(molecule, atom) {
  const neighboursOf = (centre) => [...Array(molecule.getAllConnAtoms(centre)).keys()].map((place) => molecule.getConnAtom(centre, place));
  const angleOf = (from, to) => Math.atan2(molecule.getAtomY(to) - molecule.getAtomY(from), molecule.getAtomX(to) - molecule.getAtomX(from));
  const neighbours = neighboursOf(atom);
  if (!neighbours.length) return 0;
  if (neighbours.length === 1) {
    const before = neighboursOf(neighbours[0]).find((other) => other !== atom);
    return before === undefined ? angleOf(neighbours[0], atom) + Math.PI / 3 : angleOf(before, neighbours[0]);
  }
  const angles = neighbours.map((other) => angleOf(atom, other)).sort((one, other) => one - other);
  const gaps = angles.map((angle, place) => (angles[place + 1] ?? angles[0] + 2 * Math.PI) - angle);
  const widest = gaps.indexOf(Math.max(...gaps));
  return angles[widest] + gaps[widest] / 2;
}
