// A graph that the Rust side has drawn, with a zoom.

import { button, element } from "./dom.js";
/** @import { ViewContent } from "./types.js" */
/** @import { Content } from "./viewer.js" */

/** A picture starts no smaller than can be read, and no larger than looks right. */
const [SMALLEST, LARGEST] = [0.7, 1.6];

/**
 * @param {ViewContent} view
 * @returns {Content | undefined}
 */
export function picture(view) {
  if (!("svg" in view)) return undefined;
  const { svg } = view;
  const parsed = new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
  const drawing = document.importNode(parsed, true);
  const [width, height] = ["width", "height"].map((name) => Number(drawing.getAttribute(name)));
  const body = element("div", { class: "picture", tabindex: "0", role: "group", "aria-label": "Graph" }, drawing);
  let scale = 1;

  /** @param {number} wanted */
  function zoom(wanted) {
    scale = wanted;
    drawing.setAttribute("width", String(width * scale));
    drawing.setAttribute("height", String(height * scale));
  }
  const fitting = () => Math.min((body.offsetWidth - 48) / width, (body.offsetHeight - 48) / height, LARGEST);
  const href = `data:image/svg+xml,${encodeURIComponent(svg)}`;
  return {
    controls: [
      button("Zoom out", () => zoom(scale / 1.25)),
      button("Zoom in", () => zoom(scale * 1.25)),
      button("Fit", () => zoom(fitting())),
      element("a", { href, download: "graph.svg", class: "button" }, "Save as SVG"),
    ],
    body,
    start: () => zoom(Math.max(fitting(), SMALLEST)),
  };
}
