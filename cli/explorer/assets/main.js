// Starts the page from the data inside it, and looks after the tabs and the keys.

import { proofTree } from "./derivation.js";
import { byId, isTaken } from "./dom.js";
import { Live } from "./live.js";
import { picture } from "./picture.js";
import { setUpPreferences } from "./preferences.js";
import { Stages } from "./stages.js";
import { stepper } from "./stepper.js";
import { Viewer } from "./viewer.js";
/** @import { PageData } from "./types.js" */
/** @import { Views } from "./viewer.js" */

const TABS = ["stages", "steps", "derivation", "graphs"];

/** @type {PageData} */
const data = JSON.parse(byId("data").textContent ?? "");
const stages = new Stages();
const viewers = [stepper, proofTree, picture].map((render, index) => new Viewer(TABS[index + 1], data.choices, render));
const shortcuts = setUpPreferences();
let current = 0;

TABS.forEach((tab, index) => {
  byId(`${tab}-tab`).addEventListener("click", () => select(index));
  shortcuts[index + 1] = () => select(index);
});
shortcuts.o = () => {
  stages.toggleOcaml();
  select(0);
};
byId("ocaml").addEventListener("click", shortcuts.o);
byId("tabs").addEventListener("keydown", (event) => {
  // In the stepper, arrows step, since its tab has just been clicked more often than not.
  const turn = { ArrowLeft: TABS.length - 1, ArrowRight: 1 }[event.key];
  if (!turn || viewers[current - 1]?.content?.press) return;
  event.preventDefault();
  select((current + turn) % TABS.length);
  byId(`${TABS[current]}-tab`).focus();
});
addEventListener("keydown", (event) => {
  if (event.key === "Escape") stages.linking.clear();
  if (isTaken(event)) return;
  if (event.key in shortcuts) shortcuts[event.key]();
  else if (!viewers[current - 1]?.content?.press?.(event.key)) return;
  event.preventDefault();
});

if ("report" in data) {
  const { report, views } = data;
  const name = report.name.replace(/^.*[/\\]/, "");
  [byId("name").textContent, document.title] = [name, `${name} · stagewise`];
  const load = async (/** @type {string} */ key) => views[key];
  stages.show([report], [load]);
  setViews({ stages: report.stages.map(({ name }) => name), keys: Object.keys(views), load });
} else {
  new Live(data, stages, setViews);
}
select(0);

/** @param {Views | undefined} views */
function setViews(views) {
  viewers.forEach((viewer) => viewer.setViews(views));
}

/** @param {number} chosen */
function select(chosen) {
  current = chosen;
  TABS.forEach((tab, index) => {
    byId(tab).hidden = index !== chosen;
    byId(`${tab}-tab`).ariaSelected = String(index === chosen);
  });
  stages.linking.clear();
  viewers[chosen - 1]?.refresh();
}
