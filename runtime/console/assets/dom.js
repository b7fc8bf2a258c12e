/**
 * Builds elements. A string always becomes a text node or a property, never markup, and the page's
 * Trusted Types policy makes the browser refuse any other way in.
 * @module
 */

/** @typedef {Node | string | false | null | undefined} Child Anything falsy is left out. */

/**
 * Returns a new element.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Child | Child[])[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function h(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  fill(element, ...children);
  return Object.assign(element, properties);
}

/**
 * Replaces an element's children.
 * @param {Element} element
 * @param {(Child | Child[])[]} children
 */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat().flatMap((child) => (child ? [child] : [])));
}

/**
 * Returns a button that does not submit its form.
 * @param {Child | Child[]} label
 * @param {() => unknown} onclick
 * @param {Partial<HTMLButtonElement>} properties
 */
export function button(label, onclick, properties = {}) {
  return h("button", { type: "button", onclick, ...properties }, label);
}

/**
 * Returns a drop-down list.
 * @param {[value: string, label: string][]} choices
 * @param {Partial<HTMLSelectElement>} properties
 */
export function select(choices, properties = {}) {
  return h(
    "select",
    properties,
    choices.map(([value, label]) => new Option(label, value)),
  );
}

/**
 * Returns a form whose submission is handled in the page.
 * @param {string} className
 * @param {() => unknown} submit
 * @param {(Child | Child[])[]} children
 */
export function form(className, submit, ...children) {
  const element = h("form", { className }, ...children);
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    submit();
  });
  return element;
}

/**
 * Returns a table in a box that scrolls sideways, by keyboard too.
 * @param {string} label
 * @param {HTMLTableCellElement[]} headers
 * @param {HTMLTableRowElement[]} rows
 */
export function table(label, headers, rows) {
  return h(
    "div",
    { className: "table", role: "region", ariaLabel: label, tabIndex: 0 },
    h("table", {}, h("thead", {}, h("tr", {}, headers)), h("tbody", {}, rows)),
  );
}

/**
 * Returns the top of a page. Its heading takes the focus when the page opens.
 * @param {string} title
 * @param {Child} subtitle
 * @param {Child[]} buttons
 */
export function pageHeader(title, subtitle, ...buttons) {
  return h(
    "header",
    { className: "page-header" },
    h("div", {}, h("h1", { tabIndex: -1 }, title), subtitle && h("p", {}, subtitle)),
    h("div", { className: "buttons" }, buttons),
  );
}

/**
 * Says for a few seconds that something has happened, to screen readers too.
 * @param {string} message
 */
export function announce(message) {
  const toast = h("p", { onanimationend: () => toast.remove() }, message);
  document.getElementById("announcements")?.replaceChildren(toast);
}

const svg = "http://www.w3.org/2000/svg";

const iconPaths = {
  check: "M3 8.5l3.5 3.5 6.5-8",
  cross: "M4 4l8 8M12 4l-8 8",
  dash: "M4.5 8h7",
  down: "M8 3v10M4 9l4 4 4-4",
  lock: "M3.5 7.5h9v6h-9zM5.5 7.5V5a2.5 2.5 0 0 1 5 0v2.5",
  plus: "M8 3v10M3 8h10",
  up: "M8 13V3M4 7l4-4 4 4",
};

/**
 * Returns an icon, which screen readers pass over unless it has a label.
 * @param {keyof typeof iconPaths} name
 * @param {string} [label]
 */
export function icon(name, label) {
  const path = document.createElementNS(svg, "path");
  path.setAttribute("d", iconPaths[name]);
  const picture = document.createElementNS(svg, "svg");
  picture.setAttribute("viewBox", "0 0 16 16");
  picture.append(path);
  const meaning = label ? { role: "img", ariaLabel: label, title: label } : { ariaHidden: "true" };
  return h("span", { className: "icon", ...meaning }, picture);
}
