/**
 * Draws a failed request: the pipeline with the refusing layer marked, the message, the details and the hint.
 * @module
 */
import { Refusal } from "./api.js";
import { h, icon } from "./dom.js";
import { spell } from "./json.js";

const layers = ["authentication", "firewall", "access", "guards", "validation", "database", "masking"];

/** @param {unknown} error */
export function refusalPanel(error) {
  const refusal = error instanceof Refusal ? error : new Refusal({ error: String(error) });
  const facts = [refusal.status && String(refusal.status), refusal.code].filter(Boolean).join(" ");
  return h(
    "section",
    { className: "refusal", role: "alert" },
    h("header", {}, h("strong", {}, refusal.message), facts && h("code", {}, facts)),
    refusal.layer && pipeline(refusal.layer),
    details(refusal.details),
    refusal.hint && h("p", { className: "hint" }, refusal.hint),
    refusal.requestId && h("small", {}, "Request ", h("code", {}, refusal.requestId)),
  );
}

/**
 * Two layers are drawn only when they refuse: `action`, which runs inside the database's transaction, and
 * `request`, which is about the request as a whole and so says nothing of the others.
 * @param {string} refusing
 */
function pipeline(refusing) {
  const steps = layers.includes(refusing)
    ? layers
    : layers.toSpliced(refusing === "action" ? layers.indexOf("database") : 0, 0, refusing);
  const stop = steps.indexOf(refusing);
  const items = steps.map((layer, i) => {
    if (i < stop) return h("li", { className: "passed" }, icon("check", "passed"), layer);
    if (i > stop) return h("li", {}, icon("dash", "not reached"), layer);
    return h("li", { className: "refused", ariaCurrent: "step" }, icon("cross", "refused by"), layer);
  });
  return h("ol", { className: "pipeline", ariaLabel: "The layers that a request passes" }, items);
}

/** @param {Record<string, unknown>} facts */
function details(facts) {
  const entries = Object.entries(facts);
  const items = entries.flatMap(([name, value]) => [h("dt", {}, name), h("dd", {}, plainly(value) || "none")]);
  return entries.length > 0 && h("dl", {}, items);
}

/**
 * @param {unknown} value
 * @returns {string}
 */
function plainly(value) {
  if (Array.isArray(value)) return value.map(spell).join(", ");
  if (value === null || typeof value !== "object") return spell(value);
  return Object.entries(value)
    .map(([name, part]) => `${name} ${spell(part)}`)
    .join("\n");
}

/**
 * Returns what is wrong with each field that an error blames.
 * @param {unknown} error
 * @returns {Map<string, string>}
 */
export function fieldFaults(error) {
  if (!(error instanceof Refusal)) return new Map();
  const blamed = error.details.fields ?? error.details.columns ?? [];
  if (Array.isArray(blamed)) return new Map(blamed.map((name) => [spell(name), error.message]));
  return new Map(Object.entries(blamed).map(([name, fault]) => [name, `${name} ${spell(fault)}`]));
}
