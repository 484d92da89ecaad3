// The structure editor under a field. The field's text is what counts: the drawing follows it, and writes to it.
// app.js loads this when a Draw button is pressed, and lends it `all`, `part` and `pause`.
import { Canvas } from "/static/canvas.js";

const FOLLOWING_PAUSE_MS = 300;
// What follows the monomer in a line such as isosorbide=10:30%.
const SHARE = /=[\d\s.,:%]*((wt|mol)[\d\s.,:%]*)*$/;
const template = document.getElementById("editor");

export class Editor {
  #field; #panel; #canvas; #line; #sketch;
  #shown = 0;
  #turn = 0;
  #closing = new AbortController();

  // The field's `data-draws` is polymer, monomer or share. With `data-lines`, each of its lines holds one.
  constructor(field, after) {
    this.#field = field;
    this.#panel = template.content.firstElementChild.cloneNode(true);
    after.after(this.#panel);
    this.#canvas = new Canvas(this.#find("canvas"), () => this.#write());
    this.#sketch = this.#blank();

    const whileOpen = { signal: this.#closing.signal };
    field.addEventListener("input", (event) => { if (!event.detail?.isDrawn) this.#follow(FOLLOWING_PAUSE_MS); }, whileOpen);
    field.addEventListener("replaced", () => this.#follow(), whileOpen);
    for (const kind of ["click", "keyup"]) {
      field.addEventListener(kind, () => { if (this.#lineAtCaret() !== this.#line) this.#follow(); }, whileOpen);
    }
    addEventListener("resize", () => this.#mark(false), whileOpen);
    this.#find("mark").addEventListener("click", () => this.#mark(this.#find("markers").hidden));
    this.#panel.addEventListener("keydown", (event) => { if (event.key === "Escape") this.#mark(false); });
    this.#find("another").hidden = !("lines" in field.dataset);
    this.#find("another").addEventListener("click", () => {
      field.value = `${field.value.trimEnd()}\n`.trimStart();
      this.#follow();
    });
    for (const button of all("[data-start]", this.#panel)) {
      button.addEventListener("click", () => this.#replace(button.dataset.start));
    }
    // OpenChemLib would paste a * as a query. The server also reads names and molfiles.
    this.#find("canvas").addEventListener("paste", async (event) => {
      event.stopPropagation();
      const pasted = await this.#ask(event.clipboardData.getData("text")).catch((error) => this.#say(error.message));
      if (pasted) this.#replace(pasted.parts.join(".") + pasted.tail);
    }, { capture: true });
    this.#follow();
  }

  close() {
    this.#turn++;
    this.#closing.abort();
    this.#canvas.destroy();
    this.#panel.remove();
  }

  #find(name) {
    return this.#panel.querySelector(`[data-${name}]`);
  }

  #blank() {
    return { parts: [""], tail: "", has_ends: this.#field.dataset.draws === "polymer", note: "" };
  }

  #lines() {
    return "lines" in this.#field.dataset ? this.#field.value.split("\n") : [this.#field.value];
  }

  #lineAtCaret() {
    return "lines" in this.#field.dataset ? this.#field.value.slice(0, this.#field.selectionStart).split("\n").length - 1 : 0;
  }

  // The structure in the editor's line of the field, and what follows it there.
  #read() {
    const line = this.#lines()[this.#line] ?? "";
    if (this.#field.dataset.draws !== "share") return [line, ""];
    return [line.replace(SHARE, ""), line.match(SHARE)?.[0] ?? "="];
  }

  #put(structure) {
    const lines = this.#lines();
    lines[this.#line] = structure && structure + this.#read()[1];
    this.#field.value = lines.join("\n");
    const caret = lines.slice(0, this.#line + 1).join("\n").length;
    this.#field.setSelectionRange(caret, caret);
    this.#field.dispatchEvent(new CustomEvent("input", { bubbles: true, detail: { isDrawn: true } }));
  }

  #replace(structure) {
    this.#put(structure);
    this.#follow();
  }

  async #ask(text) {
    const kind = this.#field.dataset.draws === "polymer" ? "polymer" : "monomer";
    const body = new URLSearchParams({ token: template.dataset.token, kind, text });
    return JSON.parse(await part("/editor/sketch", { method: "POST", body }));
  }

  // Draw what the field holds. Until then the old drawing is locked, so that it cannot overwrite what was typed.
  async #follow(after = 0) {
    const turn = ++this.#turn;
    this.#line = this.#lineAtCaret();
    this.#lock(true);
    await pause(after);
    if (turn !== this.#turn) return;
    const [text] = this.#read();
    let sketch = this.#blank();
    try {
      if (text.trim()) sketch = await this.#checked(await this.#ask(text));
    } catch (error) {
      sketch.note = `The editor cannot show this. ${error.message} What you draw will replace it.`;
    }
    if (turn !== this.#turn) return;
    this.#sketch = sketch;
    this.#lock(false);
    this.#say(sketch.note);
    this.#listParts();
    this.#show(0);
  }

  // A sketch is shown only if the server gets the same back from OpenChemLib.
  async #checked(sketch) {
    const line = sketch.parts.map(Canvas.rewritten).join(".") + sketch.tail;
    if (String((await this.#ask(line)).parts) !== String(sketch.parts)) throw new Error("It would change the structure.");
    return sketch;
  }

  #lock(isLocked) {
    for (const place of [this.#panel.querySelector(".board"), this.#find("parts")]) {
      place.inert = isLocked;
      place.classList.toggle("stale", isLocked);
    }
  }

  #say(note) {
    Object.assign(this.#find("note"), { textContent: note, hidden: !note });
  }

  #listParts() {
    const { parts, has_ends: hasEnds } = this.#sketch;
    const buttons = parts.map((_, place) => button(`${hasEnds ? "Unit" : "Monomer"} ${place + 1}`, () => this.#show(place)));
    this.#find("parts").replaceChildren(...buttons);
    this.#find("parts").hidden = parts.length < 2;
    for (const control of all("[data-with-ends]", this.#panel)) control.hidden = !hasEnds;
  }

  #show(place) {
    this.#shown = place;
    [...this.#find("parts").children].forEach((each, own) => each.setAttribute("aria-pressed", own === place));
    this.#canvas.smiles = this.#sketch.parts[place];
    this.#sketch.parts[place] = this.#canvas.smiles;
    this.#mark(false);
  }

  // Moving an atom changes no structure, and so leaves a name in the field as it is.
  #write() {
    const { parts, tail, has_ends: hasEnds } = this.#sketch;
    if (parts[this.#shown] === this.#canvas.smiles) return;
    parts[this.#shown] = this.#canvas.smiles;
    const line = parts.join(".") + tail;
    const areMonomers = hasEnds && !tail && !line.includes("*") && line.split(".").every(isNeutral);
    this.#put(areMonomers ? line.replaceAll(".", " + ") : line);
    this.#say("");
    this.#describe();
  }

  // While ends are marked, a button lies on each end and on each atom that can take one.
  async #mark(isMarking) {
    const markers = this.#find("markers");
    if (markers.contains(document.activeElement)) this.#find("mark").focus();
    this.#find("mark").setAttribute("aria-pressed", isMarking);
    markers.hidden = !isMarking;
    markers.replaceChildren();
    this.#describe();
    if (!isMarking) return;
    const places = await this.#canvas.placesForEnds();
    const left = this.#canvas.surface.getBoundingClientRect().left - markers.getBoundingClientRect().left;
    markers.replaceChildren(...places.map(({ atom, isEnd, element, x, y }) => {
      const marker = button(isEnd ? "×" : "", () => {
        this.#canvas.toggleEnd(atom);
        this.#write();
        this.#mark(true);
      });
      marker.setAttribute("aria-label", isEnd ? `Remove the chain end ${atom + 1}` : `Add a chain end to ${element} ${atom + 1}`);
      Object.assign(marker.style, { left: `${left + x}px`, top: `${y}px` });
      return marker;
    }));
  }

  #describe() {
    const { parts, tail, has_ends: hasEnds } = this.#sketch;
    const ends = parts[this.#shown].split("*").length - 1;
    const words = [];
    if (hasEnds && !parts[this.#shown]) words.push("Draw a repeat unit and mark its ends, or draw its monomers side by side.");
    else if (hasEnds) words.push(`Chain ends: ${ends}.`, [2, 4].includes(ends) ? "" : "A chain has 2, and a ladder 4.");
    if (!this.#find("markers").hidden) words.push("Press an atom to give it an end, or an end to remove it. Press “Mark chain ends” again to draw on.");
    else if (tail) words.push("Change the amounts in the text.");
    this.#find("status").textContent = words.join(" ");
  }
}

const isNeutral = (smiles) => smiles.match(/\+\d?\]/g)?.length === smiles.match(/-\d?\]/g)?.length;

function button(text, onPress) {
  return Object.assign(document.createElement("button"), { type: "button", textContent: text, onclick: onPress });
}
