// Builds elements. Text only ever goes in as text nodes, so no program can add markup to the page.

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {...(Child | Child[])} children
 */
export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return fill(node, ...children);
}

/**
 * Replaces the children of `node`.
 * @template {Element} Parent
 * @param {Parent} node
 * @param {...(Child | Child[])} children
 */
export function fill(node, ...children) {
  node.replaceChildren();
  for (const child of children.flat()) if (child) node.append(child);
  return node;
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @param {string} text
 * @param {() => void} act
 * @param {string} [label] What it does, if `text` is only a symbol.
 */
export function button(text, act, label) {
  const node = element("button", label ? { title: label, "aria-label": label } : {}, text);
  node.addEventListener("click", act);
  return node;
}

/**
 * Gives a menu these values and texts, and keeps its choice if that is still one of them.
 * @param {HTMLSelectElement} menu
 * @param {string[][]} options
 */
export function offer(menu, options) {
  const chosen = menu.value;
  fill(menu, options.map(([value, text]) => element("option", { value }, text)));
  if (options.some(([value]) => value === chosen)) menu.value = chosen;
  return menu;
}

/**
 * A button that copies a text.
 * @param {string} label
 * @param {() => string} text
 */
export function copyButton(label, text) {
  const node = button(label, async () => {
    try {
      await navigator.clipboard.writeText(text());
      node.textContent = "Copied";
    } catch {
      node.textContent = "Cannot copy";
    }
    setTimeout(() => (node.textContent = label), 1200);
  });
  return node;
}

/** @param {string} command */
export function commandLine(command) {
  const words = command.split(" ").flatMap((word, index) => [index > 0 && " ", element("span", {}, word)]);
  const code = element("code", { title: command }, words);
  return element("div", { class: "command detail" }, code, copyButton("Copy", () => command));
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function plural(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * Whether a key is meant for the browser or for a field, and not for the page's shortcuts.
 * @param {KeyboardEvent} event
 */
export function isTaken(event) {
  const inField = event.target instanceof Element && event.target.matches("textarea, select");
  return inField || event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey;
}
