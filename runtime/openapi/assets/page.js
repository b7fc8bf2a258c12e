// Shows the server's OpenAPI document in Swagger UI. Every address is relative to the page.

/** @typedef {{name?: string, [key: string]: unknown}} Parameter */
/** @typedef {{parameters?: Parameter[], responses: Record<string, {$ref?: string, description: string}>}} Operation */
/** @typedef {{info: {title: string}, servers: {url: string}[], paths: Record<string, Record<string, Operation>>}} Spec */

/**
 * Gives an operation one box for all its filters that have an operator, in place of a hundred boxes.
 * @param {Operation} operation
 */
function foldFilters(operation) {
  const all = operation.parameters ?? [];
  const hasOperator = (/** @type {Parameter} */ { name = "" }) => name.includes(".") && !name.endsWith(".eq");
  const last = all.findLastIndex(hasOperator);
  if (last < 0) {
    return;
  }
  const folded = {
    name: "filters",
    in: "query",
    description: 'Filters that have an operator, as in `{"id.ne": "1", "id.in": "2,3"}`. Each key is sent as a parameter.',
    explode: true,
    schema: { type: "object" },
    example: {},
  };
  operation.parameters = all.with(last, folded).filter((parameter) => !hasOperator(parameter));
}

/**
 * Keeps the body and headers of an operation's first error, and of the others, which have the same, just the codes.
 * @param {Operation} operation
 */
function foldErrors(operation) {
  const errors = Object.values(operation.responses).filter((response) => response.$ref);
  for (const response of errors.slice(1)) {
    delete response.$ref;
  }
}

async function show() {
  const response = await fetch("openapi.json");
  if (!response.ok) {
    throw new Error(response.status === 404 ? "this server does not publish it" : `status ${response.status}`);
  }
  /** @type {Spec} */
  const spec = await response.json();
  // The browser also knows of a prefix that a proxy has removed, which the server does not.
  spec.servers = [{ url: new URL(".", location.href).href.replace(/\/$/, "") }];
  for (const operation of Object.values(spec.paths).flatMap(Object.values)) {
    foldFilters(operation);
    foldErrors(operation);
  }
  document.title = `${spec.info.title}: API reference`;
  // @ts-expect-error: the bundle is a classic script, which defines this global
  SwaggerUIBundle({ spec, dom_id: "#reference", deepLinking: true, validatorUrl: null, defaultModelsExpandDepth: 0 });
}

show().catch((error) => {
  document.getElementById("notice")?.replaceChildren(`The OpenAPI document cannot be shown: ${error.message}.`);
});
