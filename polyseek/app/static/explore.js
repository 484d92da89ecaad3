// The Explore page: changing its axes, pointing at a polymer, and dragging a box. The helpers are those of app.js.
"use strict";

const LEAST_DRAG = 4;

// The fields of the box's form are what counts. Dragging fills them in, and the box follows them.
function setUpBox(svg, points, form) {
  const scales = JSON.parse(svg.dataset.axes).map(scaleOf);
  const sides = all("[data-side]", form).map((side) => (side.disabled ? null : all("input:not([type=hidden])", side)));
  const box = svg.querySelector(".box");

  function draw() {
    const isGiven = sides.some((inputs) => inputs?.some((input) => input.value.trim()));
    const [[left, right], [bottom, top]] = scales.map(({ placeOf, start, end }, axis) => (
      sides[axis] ? [placeOf(sides[axis][0], start), placeOf(sides[axis][1], end)] : [start, end]
    ));
    const size = isGiven ? { width: Math.max(right - left, 0), height: Math.max(bottom - top, 0) } : { width: 0, height: 0 };
    for (const [name, value] of Object.entries({ x: left, y: top, ...size })) box.setAttribute(name, value);
    const inside = points.filter(({ x, y }) => left <= x && x <= right && top <= y && y <= bottom).length;
    form.querySelector("[data-inside]").textContent = isGiven ? `Points in the box: ${inside.toLocaleString("en")}.` : "";
  }

  let from = null;
  svg.addEventListener("pointerdown", (event) => {
    from = positionIn(svg, event);
    svg.setPointerCapture(event.pointerId);
  });
  svg.addEventListener("pointermove", (event) => {
    const to = positionIn(svg, event);
    if (!svg.hasPointerCapture(event.pointerId) || Math.hypot(to.x - from.x, to.y - from.y) < LEAST_DRAG) return;
    ["x", "y"].forEach((along, axis) => {
      const { valueAt, start, end } = scales[axis];
      const places = [from[along], to[along]].sort((one, other) => (one - other) * (end - start));
      sides[axis]?.forEach((input, side) => { input.value = (places[side] - start) * (places[side] - end) > 0 ? "" : valueAt(places[side]); });
    });
    form.dispatchEvent(new Event("input"));
  });
  form.oninput = draw;
  draw();
}

// A ratio without a range is no part of the request.
function setUpRequest(form) {
  function update() {
    for (const formula of all("[data-formula]", form)) {
      formula.disabled = !all("input:not([type=hidden])", formula.parentNode).some((input) => input.value.trim());
    }
    const fields = [...new FormData(form)].filter(([name, value]) => name !== "token" && value);
    form.querySelector("[data-more]").search = new URLSearchParams(fields);
  }
  form.addEventListener("input", update);
  update();
}

function setUpExplore(choices) {
  const plot = document.getElementById("plot");
  const query = () => new URLSearchParams(new FormData(choices));
  let latest = 0;

  function setUpFigure() {
    const svg = plot.querySelector("[data-axes]");
    if (!svg) return;
    const points = JSON.parse(plot.querySelector("script").textContent).map(([x, y, row]) => ({ x, y, row }));
    followPointing(svg, points, svg.dataset.address, plot.querySelector(".point"));
    setUpBox(svg, points, plot.querySelector("[data-box]"));
  }
  // What is known is shown at once, and the predictions join it when they are made.
  async function setUpPlot(turn) {
    all("[data-box]", plot).forEach(setUpRequest);
    setUpFigure();
    const figure = plot.querySelector("[data-awaits]");
    if (!figure) return;
    const answer = new DOMParser().parseFromString(await part(`/explore/plot?${query()}&predict`), "text/html");
    while (figure.matches(":active")) await pause(RESTING_PAUSE_MS);
    if (turn !== latest) return;
    figure.replaceWith(answer.querySelector("[data-figure]"));
    setUpFigure();
  }
  async function change() {
    const turn = ++latest;
    plot.classList.add("stale");
    const html = await part(`/explore/plot?${query()}`).finally(() => plot.classList.toggle("stale", turn !== latest));
    if (turn !== latest) return;
    plot.innerHTML = html;
    history.replaceState(null, "", `?${query()}`);
    await setUpPlot(turn);
  }

  const fail = (error) => showError(plot.querySelector(".point") ?? plot, error);
  choices.addEventListener("change", () => change().catch(fail));
  setUpPlot(latest).catch(fail);
}

all("[data-explore]").forEach(setUpExplore);
