// The theme, the size of the text, and whether details are shown.

import { byId } from "./dom.js";

const root = document.documentElement;
const [SMALLEST, LARGEST] = [10, 40];

/**
 * Sets up the buttons, and gives the keys that do the same.
 * @returns {Record<string, () => void>}
 */
export function setUpPreferences() {
  const isDark = () => (root.dataset.theme ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "")) === "dark";
  /** @param {number} by */
  const resize = (by) => {
    const size = parseFloat(getComputedStyle(root).fontSize) + by;
    root.style.fontSize = `${Math.min(Math.max(size, SMALLEST), LARGEST)}px`;
  };
  const actions = {
    theme: () => void (root.dataset.theme = isDark() ? "light" : "dark"),
    smaller: () => resize(-2),
    larger: () => resize(2),
    details: () => showDetails(root.classList.contains("plain")),
    keys: () => /** @type {HTMLDialogElement} */ (byId("help")).showModal(),
  };
  for (const [id, act] of Object.entries(actions)) byId(id).addEventListener("click", act);
  showDetails(true);
  const { theme, smaller, larger, details, keys } = actions;
  return { t: theme, "-": smaller, "+": larger, "=": larger, d: details, "?": keys };
}

/** @param {boolean} areShown */
export function showDetails(areShown) {
  root.classList.toggle("plain", !areShown);
  byId("details").ariaPressed = String(areShown);
}
