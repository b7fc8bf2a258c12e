/**
 * A record's history, newest first.
 * @module
 */
/** @import { Labels } from "./label.js" */
/** @import { Description, Resource } from "./model.js" */
import { list, pathOf } from "./api.js";
import { button, fill, h } from "./dom.js";
import { loadLabels } from "./label.js";
import { refusalPanel } from "./refusal.js";
import { timeView, valueView } from "./value.js";

/**
 * @typedef {object} Event
 * @property {string} at
 * @property {string | null} by
 * @property {string} operation
 * @property {Record<string, {from?: unknown, to?: unknown}>} changes
 */

/**
 * @param {Description} model
 * @param {Resource} resource
 * @param {unknown} id
 */
export async function historyCard(model, resource, id) {
  const events = h("ol", { className: "history", tabIndex: -1 });
  const footer = h("footer");

  /** @param {Record<string, string>} query */
  async function load(query) {
    fill(footer);
    try {
      /** @type {import("./model.js").Page<Event>} */
      const { data, pagination } = await list(pathOf(resource, id, "history"), query);
      const labels = await loadLabels(model, resource.fields, data.flatMap(statesOf));
      events.append(...data.map((event) => eventView(resource, event, labels)));
      const cursor = pagination.nextCursor;
      const older = () => load({ cursor: cursor ?? "" }).then(() => events.focus({ preventScroll: true }));
      fill(footer, cursor && button("Show older", older, { className: "small" }));
      if (!events.hasChildNodes()) fill(footer, h("p", { className: "empty" }, "No change has been recorded."));
    } catch (error) {
      fill(footer, refusalPanel(error));
    }
  }

  await load({});
  return h("section", { className: "card" }, h("h2", {}, "History"), events, footer);
}

/**
 * Returns the changed fields as they were before an event, and after it.
 * @param {Event} event
 */
function statesOf({ changes }) {
  const sides = /** @type {const} */ (["from", "to"]);
  return sides.map((side) => Object.fromEntries(Object.entries(changes).map(([name, change]) => [name, change[side]])));
}

/**
 * @param {Resource} resource
 * @param {Event} event
 * @param {Labels} labels
 */
function eventView(resource, { at, by, operation, changes }, labels) {
  const changed = new Map(Object.entries(changes));
  const items = resource.fields.flatMap((field) => {
    const change = changed.get(field.name);
    if (!change || field.system) return [];
    const before = operation !== "create" && [
      valueView(field, change.from, labels),
      h("span", { className: "arrow" }, "→"),
    ];
    return h("div", {}, h("dt", {}, field.name), h("dd", {}, before, valueView(field, change.to, labels)));
  });
  return h(
    "li",
    {},
    h("p", {}, h("strong", {}, operation), by && ` by ${by}`, timeView(at)),
    items.length > 0 && h("dl", { className: "fields" }, items),
  );
}
