// Makes the source editable. A text area with invisible letters lies exactly over the listing, so
// the browser does the editing, and the colours and marks are those of any other pane.

import { element } from "./dom.js";
/** @import { Stages } from "./stages.js" */

/**
 * @param {Stages} stages
 * @param {() => void} onEdit
 */
export function attachEditor({ source, linking }, onEdit) {
  const plain = { spellcheck: "false", autocapitalize: "off", autocomplete: "off", wrap: "off" };
  const area = element("textarea", { ...plain, id: "editor", "aria-label": "The program" });
  source.node.classList.add("editable");
  source.code.node.removeAttribute("tabindex");
  source.code.frame.append(area);
  area.addEventListener("input", onEdit);
  // The area may scroll by itself before the listing has grown to hold what was typed.
  area.addEventListener("scroll", () => {
    source.code.node.scrollBy(area.scrollLeft, area.scrollTop);
    area.scrollTo(0, 0);
  });
  area.addEventListener("keyup", ({ key }) => {
    if (key.startsWith("Arrow")) linking.pointAt(source, area.selectionStart);
  });
  area.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    const line = area.value.slice(0, area.selectionStart).split("\n").at(-1) ?? "";
    // This is the one way to insert text that the browser's undo knows of.
    if (document.execCommand("insertText", false, "\n" + line.slice(0, line.search(/\S|$/)))) {
      event.preventDefault();
    }
  });
  return area;
}
