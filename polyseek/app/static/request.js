// The design form shows all that it asks, also after Back or a change of units.
"use strict";

function setUpRequest(form) {
  // The page's address holds what was typed, so that the server fills the form in again, with those parts open.
  function remember() {
    const typed = [...new FormData(form)].filter(([name, text]) => text && name !== "token");
    const hasEnd = (name) => typed.some(([field]) => field === `low:${name}` || field === `high:${name}`);
    const needed = typed.filter(([name]) => !name.startsWith("unit:") || hasEnd(name.slice("unit:".length)));
    history.replaceState(null, "", `?${new URLSearchParams(needed)}`);
  }
  // A part that is folded away says what is set in it.
  function summarise() {
    for (const details of form.querySelectorAll("details")) {
      const fields = [...details.querySelectorAll("input:not([type=hidden]), select, textarea")];
      const isSet = (field) => (field.type === "checkbox" ? field.checked : field.options ? field.selectedIndex > 0 : field.value.trim());
      const nameOf = (field) => (field.type === "checkbox" ? field.value : (field.closest("fieldset")?.querySelector("legend") ?? field.labels[0])?.firstChild.textContent.trim());
      const names = new Set(fields.filter(isSet).map(nameOf));
      const place = details.querySelector("[data-set]");
      if (place) place.textContent = names.size ? `: ${[...names].join(", ")}` : place.dataset.set;
    }
  }
  for (const kind of ["input", "pointerup"]) form.addEventListener(kind, summarise);
  for (const kind of ["change", "submit"]) form.addEventListener(kind, remember);
  form.addEventListener("pointerup", (event) => { if (event.target.closest(".histogram")) remember(); });
  summarise();
}

document.querySelectorAll("[data-request]").forEach(setUpRequest);
