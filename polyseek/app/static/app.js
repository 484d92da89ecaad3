// What the pages do without a reload. The server renders all HTML, and escapes the user's text in it.
"use strict";

const TYPING_PAUSE_MS = 30;
const RESTING_PAUSE_MS = 400;
const SENT = "polyseek sent";
const DRAWING = "polyseek drawing";
const UNREACHABLE = "The app does not answer. Is it still running?";

const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

// The HTML of a part of a page. A refusal throws its reason.
async function part(address, options) {
  const response = await fetch(address, options).catch(() => { throw new Error(UNREACHABLE); });
  const text = await response.text();
  if (response.ok) return text;
  const page = new DOMParser().parseFromString(text, "text/html");
  throw new Error((page.querySelector(".error") ?? page.body).textContent);
}

function showError(place, error) {
  const message = Object.assign(document.createElement("p"), { className: "error", textContent: error.message });
  place.replaceChildren(message);
}

function positionIn(svg, event) {
  return new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
}

// Give `take` each file that is chosen in a form or dropped on it, if it is within the form's limit.
function onFile(form, take) {
  const input = form.querySelector("input[type=file]");
  const refusal = form.querySelector("[data-refusal]");
  const check = (files) => {
    const limit = Number(form.dataset.limit);
    if (files.length > 1) refusal.textContent = "Drop one file at a time.";
    else refusal.textContent = files[0]?.size > limit ? `${files[0].name} is larger than the limit of ${limit / 1e6} MB.` : "";
    refusal.hidden = !refusal.textContent;
    if (files.length && refusal.hidden) take(files, input);
  };
  input.addEventListener("change", () => check(input.files));
  form.addEventListener("dragover", () => form.classList.add("dragging"));
  form.addEventListener("dragleave", () => form.classList.remove("dragging"));
  form.addEventListener("drop", (event) => {
    form.classList.remove("dragging");
    if (event.dataTransfer.files.length) check(event.dataTransfer.files);
  });
  // A file may have been chosen before this script had loaded. One that Back has put there was sent already.
  if (performance.getEntriesByType("navigation")[0]?.type === "navigate") check(input.files);
}

function setUpDrop(form) {
  onFile(form, (files, input) => {
    input.files = files;
    form.requestSubmit();
  });
}

// A file is stored only as it was shown, so a change offers to read it again instead.
function setUpReview(form) {
  const store = form.querySelector("[data-store]");
  const read = form.querySelector("[data-read]");
  const showFields = () => {
    for (const column of all("[data-column]", form)) {
      const isMeasured = ["property", "condition"].includes(column.querySelector("select").value);
      for (const label of all("[data-measured]", column)) label.hidden = !isMeasured;
    }
  };
  showFields();
  read.hidden = Boolean(store);
  form.addEventListener("input", (event) => {
    if (event.target.closest("[data-storing]")) return;
    showFields();
    read.hidden = false;
    read.classList.add("main");
    for (const button of all("[data-store], [name=choice]", form)) button.hidden = true;
  });
}

function setUpState(fields) {
  const [state, why] = [fields.querySelector("select"), fields.querySelector("input")];
  const show = () => { why.closest(".field").hidden = why.disabled = state.value !== "failed"; };
  state.addEventListener("input", show);
  show();
}

// What is typed into a form stays in the browser until it is saved, with the units and the state that it was typed under.
function setUpDraft(form) {
  const key = `polyseek ${document.body.dataset.workspace} ${form.dataset.draft}`;
  const fields = all("input:not([type=hidden], [type=checkbox]), select", form);
  const unitOf = (name) => (name.startsWith("value:") ? form.elements[`unit:${name.split(":").pop()}`]?.value ?? "" : "");
  const seenBy = (field) => field.closest("[data-card]")?.querySelector("[data-seen]");
  const isSentBack = form.hasAttribute("data-sent-back");
  const isTyped = (field) => field.value && (isSentBack || field.value !== field.defaultValue);

  // Another tab may have typed into other fields of the same form.
  const draft = () => JSON.parse(localStorage.getItem(key) ?? "{}");
  function change(entries) {
    const kept = Object.entries({ ...draft(), ...Object.fromEntries(entries) }).filter(([, typed]) => typed);
    if (kept.length) localStorage.setItem(key, JSON.stringify(Object.fromEntries(kept)));
    else localStorage.removeItem(key);
  }
  function entryOf(field) {
    const names = [field.closest("[data-card]")?.querySelector("legend"), field.labels[0]?.firstChild];
    const about = names.filter(Boolean).map((name) => name.textContent.trim()).join(", ");
    return [field.name, isTyped(field) && { text: field.value, unit: unitOf(field.name), seen: seenBy(field)?.value, about }];
  }
  function restore(entries) {
    const homeless = [];
    entries.sort(([one], [other]) => other.startsWith("unit:") - one.startsWith("unit:"));
    for (const [name, { text, unit, seen, about }] of entries) {
      const field = fields.find((each) => each.name === name);
      if (!field) {
        homeless.push(`${about}: ${text}`);
        continue;
      }
      field.value = unit && unit !== unitOf(name) && /\d$/.test(text.trim()) ? `${text.trim()} ${unit}` : text;
      if (seen && seenBy(field)) seenBy(field).value = seen;
      field.closest("details")?.setAttribute("open", "");
    }
    const notice = form.querySelector("[data-restored]");
    notice.textContent = "What you typed before is not saved yet.";
    if (homeless.length) notice.textContent += ` These have no field any more: ${homeless.join("; ")}.`;
    notice.hidden = !entries.length;
  }

  const shown = isSentBack ? {} : draft();
  if (isSentBack) change(fields.filter(isTyped).map(entryOf));
  else restore(Object.entries(shown));
  form.addEventListener("input", (event) => { if (fields.includes(event.target)) change([entryOf(event.target)]); });
  form.addEventListener("submit", () => {
    const names = [...Object.keys(shown), ...fields.filter(isTyped).map((field) => field.name)];
    sessionStorage.setItem(SENT, JSON.stringify({ key, names }));
  });
}

// The page after a form that was stored has "saved" in its address. What this tab sent is then no draft any more.
function forgetSavedDraft() {
  const address = new URL(location);
  if (!address.searchParams.has("saved")) return;
  const { key, names } = JSON.parse(sessionStorage.getItem(SENT) ?? "{}");
  const left = Object.entries(JSON.parse(localStorage.getItem(key) ?? "{}")).filter(([name]) => !names.includes(name));
  if (left.length) localStorage.setItem(key, JSON.stringify(Object.fromEntries(left)));
  else localStorage.removeItem(key);
  sessionStorage.removeItem(SENT);
  address.searchParams.delete("saved");
  history.replaceState(null, "", address);
}

async function followJob(place) {
  try {
    for (let stages; (stages = await part(place.dataset.progress)); ) place.innerHTML = stages;
    location.replace(location.pathname);
  } catch (error) {
    showError(place, error);
  }
}

// An axis of a plot: where the number in a field lies on it, and a round number for a place.
function scaleOf(axis) {
  const perPixel = (axis.high - axis.low) / (axis.end - axis.start);
  const placeOf = (input, ifOpen) => {
    const value = input.value.trim() ? Number(input.value.replace(",", ".")) : NaN;
    const scaled = axis.isLog ? Math.log10(Math.max(value, 0)) : value;
    if (Number.isNaN(scaled)) return ifOpen;
    return axis.start + (Math.min(Math.max(scaled, axis.low), axis.high) - axis.low) / perPixel;
  };
  const valueAt = (x) => {
    const scaled = axis.low + (x - axis.start) * perPixel;
    if (axis.isLog) return Number((10 ** scaled).toPrecision(2));
    const step = 10 ** Math.floor(Math.log10((axis.high - axis.low) / 30));
    return Number((Math.round(scaled / step) * step).toPrecision(10));
  };
  return { placeOf, valueAt, start: axis.start, end: axis.end };
}

function setUpTarget(target) {
  const svg = target.querySelector("svg");
  if (!svg) return;
  const { placeOf, valueAt, start, end } = scaleOf(JSON.parse(svg.dataset.axis));
  const band = svg.querySelector(".wanted");
  const [low, high] = all("input:not([type=hidden])", target);
  const draw = () => {
    const [left, right] = [placeOf(low, start), placeOf(high, end)];
    band.setAttribute("x", left);
    band.setAttribute("width", (low.value || high.value) && right >= left ? Math.max(right - left, 2) : 0);
  };

  let from = 0;
  svg.addEventListener("pointerdown", (event) => {
    from = positionIn(svg, event).x;
    svg.setPointerCapture(event.pointerId);
  });
  svg.addEventListener("pointermove", (event) => {
    const to = positionIn(svg, event).x;
    if (!svg.hasPointerCapture(event.pointerId) || Math.abs(to - from) < 3) return;
    [low.value, high.value] = [valueAt(Math.min(from, to)), valueAt(Math.max(from, to))];
    draw();
  });
  target.addEventListener("input", draw);
  draw();
}

function setUpParity(svg) {
  const points = all("[data-row]", svg).map((dot) => ({ x: +dot.getAttribute("cx"), y: +dot.getAttribute("cy"), row: dot.dataset.row }));
  followPointing(svg, points, svg.dataset.points, svg.closest(".columns").querySelector(".point"));
}

// Ring the point that the pointer or the keys choose, and show in `place` what `address` says of its row.
function followPointing(svg, points, address, place) {
  const ring = svg.querySelector(".pointed");
  let chosen = -1;

  async function choose(index) {
    if (index === chosen || !points[index]) return;
    chosen = index;
    for (const [name, value] of Object.entries({ cx: points[index].x, cy: points[index].y, r: 7 })) ring.setAttribute(name, value);
    await pause(TYPING_PAUSE_MS);
    try {
      const html = index === chosen && await part(`${address}&row=${points[index].row}`);
      if (index === chosen) place.innerHTML = html;
    } catch (error) {
      showError(place, error);
    }
  }
  function chooseNearest(event) {
    if (event.type === "pointermove" && svg.hasPointerCapture(event.pointerId)) return;
    const { x, y } = positionIn(svg, event);
    const distances = points.map((point) => Math.hypot(point.x - x, point.y - y));
    const nearest = distances.reduce((best, distance, index) => (distance < distances[best] ? index : best), 0);
    if (distances[nearest] < 14) choose(nearest);
  }
  svg.addEventListener("pointermove", chooseNearest);
  svg.addEventListener("pointerdown", chooseNearest);
  svg.addEventListener("keydown", (event) => {
    const next = { ArrowRight: chosen + 1, ArrowUp: chosen + 1, ArrowLeft: chosen - 1, ArrowDown: chosen - 1, Home: 0, End: points.length - 1 };
    const leap = Math.ceil(points.length / 20);
    Object.assign(next, { PageUp: Math.min(chosen + leap, next.End), PageDown: chosen - leap });
    if (!(event.key in next)) return;
    event.preventDefault();
    choose(Math.max(next[event.key], 0));
  });
}

// An answer is shown only if nothing has been typed since it was asked for.
function setUpPolymer(form) {
  const text = form.elements.text;
  const [prediction, surroundings] = ["prediction", "surroundings"].map((id) => document.getElementById(id));
  let latest = 0;

  function ask(address, file) {
    const body = new FormData(form);
    body.append("token", form.dataset.token);
    if (file) body.append("file", file);
    return part(address, { method: "POST", body });
  }
  async function showSurroundings(turn) {
    const html = prediction.querySelector("[data-text]") ? await ask("/polymer/surroundings") : "";
    if (turn !== latest) return;
    surroundings.innerHTML = html;
    surroundings.classList.remove("stale");
  }
  async function update(file) {
    const turn = ++latest;
    for (const place of [prediction, surroundings]) place.classList.add("stale");
    await pause(TYPING_PAUSE_MS);
    if (turn !== latest) return;
    const html = await ask("/polymer/prediction", file);
    const isRead = html.includes("data-text");
    if (!isRead) await pause(RESTING_PAUSE_MS); // Half a name is no error yet.
    if (turn !== latest) return;
    prediction.innerHTML = html;
    prediction.classList.remove("stale");
    const line = prediction.querySelector("[data-text]")?.dataset.text;
    if (line && (file || text.value.trim().includes("\n"))) {
      text.value = line;
      text.dispatchEvent(new Event("replaced"));
    }
    history.replaceState(null, "", line ? `?${new URLSearchParams(new FormData(form))}` : location.pathname);
    if (line) await pause(RESTING_PAUSE_MS);
    if (turn === latest) await showSurroundings(turn);
  }
  function fail(error) {
    showError(prediction, error);
    prediction.classList.remove("stale");
    surroundings.replaceChildren();
  }

  form.addEventListener("input", (event) => { if (event.target.type !== "file") update().catch(fail); });
  form.addEventListener("submit", (event) => event.preventDefault());
  text.addEventListener("keydown", (event) => { if (event.key === "Enter") event.preventDefault(); });
  onFile(form, (files, input) => update(files[0]).catch(fail).finally(() => { input.value = ""; }));
  showSurroundings(latest).catch(fail);
}

// The editor is large, so it is loaded only when it is opened. On the Polymer page it stays open from one polymer to the next.
function setUpDrawing(field) {
  const button = Object.assign(document.createElement("button"), { type: "button", className: "draw", textContent: "Draw" });
  const isPolymerPage = field.form.hasAttribute("data-polymer");
  let editor = null;

  async function toggle() {
    const { Editor } = await import("/static/editor.js").catch(() => { throw new Error(UNREACHABLE); });
    editor?.close();
    editor = editor ? null : new Editor(field, button);
    button.textContent = editor ? "Close the editor" : "Draw";
    button.setAttribute("aria-expanded", Boolean(editor));
    if (isPolymerPage) sessionStorage.setItem(DRAWING, editor ? "open" : "");
  }
  button.setAttribute("aria-expanded", false);
  button.addEventListener("click", () => toggle().catch((error) => { button.textContent = error.message; }));
  (document.getElementById(field.getAttribute("aria-describedby")) ?? field.closest("label")).after(button);
  if (isPolymerPage && (location.hash === "#draw" || sessionStorage.getItem(DRAWING))) button.click();
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  const question = event.submitter?.dataset.confirm ?? form.dataset.confirm;
  if (form.hasAttribute("aria-busy") || (question && !confirm(question))) event.preventDefault();
  if (!event.defaultPrevented) form.setAttribute("aria-busy", "true");
});
addEventListener("pageshow", () => all("[aria-busy]").forEach((form) => form.removeAttribute("aria-busy")));
// A file that misses its place would otherwise be opened instead of the page.
for (const kind of ["dragover", "drop"]) {
  addEventListener(kind, (event) => { if (event.dataTransfer.types.includes("Files")) event.preventDefault(); });
}

all("[data-drop]").forEach(setUpDrop);
all("[data-review]").forEach(setUpReview);
forgetSavedDraft();
all("[data-draft]").forEach(setUpDraft);
all("[data-state]").forEach(setUpState);
all("[data-progress]").forEach(followJob);
all("[data-target]").forEach(setUpTarget);
all("[data-points]").forEach(setUpParity);
all("[data-polymer]").forEach(setUpPolymer);
all("[data-draws]").forEach(setUpDrawing);
