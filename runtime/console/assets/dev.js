/**
 * Dev mode: acting as anyone. The server mints an ordinary token for whoever holds the secret of the link that
 * `serve --dev` printed, and the rest of the console uses it like a pasted one.
 * @module
 */
/** @import { Entry } from "./dialog.js" */
/** @import { Identity, Permissions } from "./model.js" */
import { Refusal, send } from "./api.js";
import { labelled, openDialog } from "./dialog.js";
import { announce, button, h } from "./dom.js";
import { go } from "./route.js";
import { actWith, recall, remember } from "./session.js";

/**
 * @typedef {object} Dev
 * @property {Identity[]} callers ready to choose; there is at least one
 * @property {string[]} roles
 * @property {Permissions[]} matrix
 */

const secretHeader = () => ({ "X-Dev-Secret": recall("devSecret") });

/**
 * Returns what dev mode offers, or undefined outside it. A secret in the address is taken out of it, and out
 * of the tab's history, and signs in as the first caller.
 * @returns {Promise<Dev | undefined>}
 */
export async function loadDev() {
  const linked = /^#dev=(\w+)$/.exec(location.hash)?.[1];
  if (linked) {
    history.replaceState(null, "", "#/");
    remember("devSecret", linked);
    actWith("");
  }
  if (!recall("devSecret")) return undefined;
  try {
    const dev = /** @type {Dev} */ ((await send("GET", "console/dev", { headers: secretHeader() })).data);
    if (!recall("credential")) await mint(dev.callers[0]);
    return dev;
  } catch (error) {
    // The run that made the secret has ended.
    if (error instanceof Refusal && [401, 404].includes(error.status)) remember("devSecret", "");
    throw error;
  }
}

/** @param {unknown} identity */
async function mint(identity) {
  const { data } = await send("POST", "console/dev/token", { body: identity, headers: secretHeader() });
  actWith(/** @type {{token: string}} */ (data).token);
}

/**
 * Shows the same page as somebody else would see it.
 * @param {unknown} identity
 */
async function become(identity) {
  await mint(identity);
  go();
}

/**
 * @param {Dev} dev
 * @param {Identity} caller
 */
export function devBar(dev, caller) {
  /** @param {Identity | undefined} identity */
  const switchTo = (identity) => become(identity).catch((/** @type {Error} */ error) => announce(error.message));
  const isCaller = (/** @type {Identity} */ other) => other.user === caller.user && other.org === caller.org;
  const people = dev.callers.some(isCaller) ? dev.callers : [...dev.callers, caller];
  const who = h(
    "select",
    {
      id: "dev-caller",
      selectedIndex: people.findIndex(isCaller),
      onchange: () => switchTo(people[who.selectedIndex]),
    },
    people.map(({ user, org }) => new Option(org ? `${user} at ${org}` : user)),
  );
  const held = caller.roles ?? [];
  const roles = [[], ...dev.roles.map((role) => [role])].map((only, i) =>
    button(only[0] ?? "no role", () => switchTo({ ...caller, roles: only }), {
      id: `dev-role-${i}`,
      ariaPressed: String(only[0] ? held.includes(only[0]) : held.length === 0),
    }),
  );
  return h(
    "section",
    { className: "dev", ariaLabel: "Dev mode" },
    h("strong", {}, "Dev mode"),
    h("label", {}, h("span", {}, "Act as"), who),
    h("div", { className: "segments", role: "group", ariaLabel: "Role" }, roles),
    button("Someone else…", () => openIdentity(dev, caller), { id: "dev-other", className: "small" }),
  );
}

/**
 * @param {Dev} dev
 * @param {Identity} caller
 */
function openIdentity(dev, caller) {
  openDialog({
    title: "Act as someone else",
    intro: "Any names will do. The token ends with this run of the server.",
    entries: [
      textEntry("user", caller.user),
      textEntry("org", caller.org),
      textEntry("team", caller.team),
      listEntry("roles", caller.roles, `Separated by commas. The config names ${dev.roles.join(", ") || "none"}.`),
      listEntry("scopes", caller.scopes, "Separated by commas."),
      checkEntry("mfa", "Signed in with a second factor", caller.mfa),
      checkEntry("verifiedEmail", "Has a verified email address", caller.verifiedEmail),
    ],
    verb: "Switch",
    submit: become,
  });
}

/**
 * @param {string} name
 * @param {string} value
 * @param {string} [note]
 */
function textEntry(name, value = "", note = undefined) {
  const input = h("input", { type: "text", value, required: name === "user", autocomplete: "off" });
  return { ...labelled({ name }, input, input, note), read: () => input.value.trim() };
}

/**
 * @param {string} name
 * @param {string[] | undefined} values
 * @param {string} note
 * @returns {Entry}
 */
function listEntry(name, values, note) {
  const entry = textEntry(name, values?.join(", "), note);
  return { ...entry, read: () => entry.read().match(/[^\s,]+/g) ?? [] };
}

/**
 * @param {string} name
 * @param {string} label
 * @param {boolean} checked
 * @returns {Entry}
 */
function checkEntry(name, label, checked = false) {
  const input = h("input", { type: "checkbox", checked });
  return { name, element: h("label", { className: "check" }, input, label), read: () => input.checked, blame() {} };
}
