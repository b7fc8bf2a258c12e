/**
 * What surrounds every page: the menu, and who the caller is.
 * @module
 */
/** @import { Dev } from "./dev.js" */
/** @import { Child } from "./dom.js" */
/** @import { Description, Identity } from "./model.js" */
import { devBar } from "./dev.js";
import { button, h, icon } from "./dom.js";
import { mayList } from "./model.js";
import { currentRoute, go, listHref, permissionsHref } from "./route.js";
import { actWith, recall, remember } from "./session.js";

/**
 * @param {Description} model
 * @param {Dev | undefined} dev
 * @param {Child[]} content
 */
export function shell(model, dev, content) {
  const main = h("main", {}, content);
  const sidebar = h(
    "aside",
    { className: "sidebar" },
    button("Skip to the page", () => main.querySelector("h1")?.focus(), { className: "skip" }),
    h("p", { className: "brand" }, logo(), model.name),
    menu(model),
    callerCard(model.caller),
  );
  return h(
    "div",
    { className: "shell" },
    sidebar,
    h("div", { className: "stage" }, dev && devBar(dev, model.caller), main),
  );
}

export function logo() {
  return h("img", { src: new URL("icon.svg", import.meta.url).href, alt: "", width: 26, height: 26 });
}

/** @param {Description} model */
function menu(model) {
  const [section, name] = currentRoute().segments;
  const resources = model.resources.map((resource) =>
    h(
      "a",
      { href: listHref(resource.name), ariaCurrent: section === "records" && name === resource.name ? "page" : null },
      resource.name,
      !mayList(resource) && icon("lock", "Your roles cannot list these"),
    ),
  );
  return h(
    "nav",
    { ariaLabel: "Console" },
    h("p", {}, "Resources"),
    resources,
    h("p", {}, "Reference"),
    h("a", { href: permissionsHref, ariaCurrent: section === "permissions" ? "page" : null }, "Permissions"),
    model.docs && h("a", { href: "docs" }, "API docs"),
  );
}

/** @param {Identity} caller */
function callerCard({ user, org, team, roles = [] }) {
  const place = [org ?? recall("tenant"), team].filter(Boolean).join(" / ") || "no organization";
  return h(
    "section",
    { className: "caller", ariaLabel: "Signed in as" },
    h("p", {}, h("strong", {}, user || "Not a member"), h("small", {}, `${place} · ${roles.join(", ") || "no role"}`)),
    button("Sign out", signOut, { id: "sign-out", className: "small" }),
  );
}

function signOut() {
  actWith("");
  remember("devSecret", "");
  go("#/");
}
