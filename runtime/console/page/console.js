/**
 * @typedef {{stage: string, name: string, place: string, source: unknown}} Stage
 * @typedef {{method: string, path: string, description?: string, place: string, transaction: boolean,
 *   guardsOrigin: boolean, stages: Stage[]}} Route
 * @typedef {{name: string, description?: string, place?: string, transaction: boolean, stages: Stage[]}} Job
 * @typedef {{id: string, state: string, due: string, attempt: number, input?: unknown, errors: {message: string}[]}} StoredJob
 * @typedef {{schedule?: string, waiting: number, running: number, dead: number, jobs: StoredJob[]}} Queue
 * @typedef {{name: string, database: string, routes: Route[], collections: string[], jobs: Job[]}} Overview
 * @typedef {{what: string, plan?: string, documents: number, times: number}} Access
 * @typedef {{what: string, place?: string, source: unknown, refused: boolean}} Rule
 * @typedef {{name?: string, place?: string, depth: number, ms: number, value?: unknown, ending?: string, rules: Rule[],
 *   database: Access[]}} Step
 * @typedef {{kind: string, message: string, operator?: string, place?: string}} Failure
 * @typedef {{status: number, headers: object, body?: unknown, ms: number, steps: Step[], error?: Failure}} Trace
 * @typedef {{total: number, pageSize: number, plan: string, documents: Record<string, unknown>[]}} Page
 */

const LINE_WIDTH = 56;
const token = new URLSearchParams(location.search).get("token");
const shown = { method: "", collection: "", offset: 0, pageSize: 0 };

/** @param {string} id */
const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/**
 * Strings become text, never markup.
 * @param {string} tag @param {string} className @param {(Node | string)[]} children
 */
function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

/** @param {string} name @param {object} body @returns {Promise<any>} */
async function call(name, body = {}) {
  const response = await fetch(`${location.pathname.replace(/\/$/, "")}/console/${name}`, {
    method: "POST",
    headers: { Authorization: `Bearer ${token}`, "Content-Type": "application/json" },
    body: JSON.stringify(body),
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.detail ?? `${answer.title}; the server's log has the cause`);
  return answer;
}

/** A listener that shows whatever goes wrong. @param {() => Promise<void>} work */
const guarded = (work) => async (event = new Event("none")) => {
  event.preventDefault();
  byId("problem").hidden = true;
  try {
    await work();
  } catch (error) {
    Object.assign(byId("problem"), { hidden: false, textContent: /** @type {Error} */ (error).message });
  }
};

/**
 * JSON with its operators marked, broken into lines only where it is long.
 * @param {unknown} value @returns {(Node | string)[]}
 */
function jsonParts(value, indent = "") {
  if (value === null || typeof value !== "object") {
    return [element("span", typeof value === "string" ? "string" : "", JSON.stringify(value))];
  }
  const entries = Object.entries(value);
  const isWrapper = entries.length === 1 && entries[0][0].startsWith("$");
  const breaks = !isWrapper && JSON.stringify(value).length + indent.length > LINE_WIDTH;
  const inner = breaks ? indent + "  " : indent;
  const parts = entries.flatMap(([key, member], index) => [
    (index > 0 ? "," : "") + (breaks ? "\n" + inner : index > 0 ? " " : ""),
    ...(Array.isArray(value) ? [] : [element("span", key.startsWith("$") ? "operator" : "quiet", key), ": "]),
    ...jsonParts(member, inner),
  ]);
  const [open, close] = Array.isArray(value) ? "[]" : "{}";
  return [open, ...parts, breaks ? "\n" + indent : "", close];
}

/** @param {unknown} value */
const json = (value) => element("pre", "", ...jsonParts(value));

/** @param {string} place @param {(Node | string)[]} words */
function title(place, ...words) {
  const short = Object.assign(element("span", "place", place.replace(/.*\//, "")), { title: place });
  return element("div", "title", ...words, short);
}

/** @param {Route} route */
const signature = (route) => [element("span", `method ${route.method}`, route.method), " ", route.path];

/** @param {Stage} stage */
const describeStage = ({ stage, name, place, source }) => element("li", stage === "function" ? "aside" : "",
  title(place, element("span", "quiet", stage), element("strong", "", name)), json(source));

/** @param {Route} route */
function showRoute(route) {
  shown.method = route.method;
  byId("signature").replaceChildren(...signature(route));
  const traits = [route.transaction && "One transaction.", route.guardsOrigin && "Guarded against other origins."];
  byId("about").textContent = [route.description, ...traits, route.place].filter(Boolean).join(" ");
  byId("pipeline").replaceChildren(...route.stages.map(describeStage));
  byId("path").value = route.path;
  byId("body-label").hidden = route.method === "GET" || route.method === "HEAD";
  byId("trace").replaceChildren();
}

/** @param {Access} access */
function describeAccess({ what, plan, documents, times }) {
  const count = `${documents} document${documents === 1 ? "" : "s"}`;
  return element("div", "plan", [what, plan, count, plan && times > 1 && `${times} times`].filter(Boolean).join(" · "));
}

/** @param {Rule} rule */
function describeRule({ what, place, source, refused }) {
  const verdict = refused ? "refused by the rule to" : "under the rule to";
  return element("div", "plan", [`${verdict} ${what}`, JSON.stringify(source), place ?? "left out"].join(" · "));
}

/** @param {Step} step */
function describeStep(step) {
  const item = element("li", step.ending === "failed" ? "broken" : "",
    title(step.place ?? "", element("strong", "", step.name ?? "step"), element("span", "quiet", `${step.ms} ms`)),
    ...step.rules.map(describeRule),
    ...step.database.map(describeAccess),
    "value" in step ? json(step.value) : element("div", "quiet", step.ending ?? "no value"));
  item.style.marginLeft = `${Math.min(step.depth, 6)}rem`;
  return item;
}

/** @param {Trace} trace */
function showTrace({ status, headers, body, ms, steps, error }) {
  const answer = element("li", "",
    title("", element("strong", status < 400 ? "ok" : "failed", `Status ${status}`), element("span", "quiet", `${ms} ms`)),
    element("pre", "quiet", Object.entries(headers).map(([name, value]) => `${name}: ${value}`).join("\n")),
    typeof body === "string" ? element("pre", "", body) : body === undefined ? "" : json(body));
  const failure = error && [error.place, error.operator, error.kind, error.message].filter(Boolean).join(": ");
  byId("trace").replaceChildren(
    failure ? element("p", "error", failure) : "", element("ol", "chain", ...steps.map(describeStep), answer));
}

async function send() {
  /** @type {Record<string, string>} */
  const headers = {};
  const body = byId("body-label").hidden ? undefined : byId("body").value.trim() || undefined;
  if (body) headers["content-type"] = "application/json";
  for (const line of byId("headers").value.split("\n").filter((one) => one.trim())) {
    const [, name, value] = /^\s*([^:\s]+)\s*:(.*)$/.exec(line) ?? [];
    if (!name) throw new Error(`Write a header as "Name: value", not as "${line}"`);
    headers[name.toLowerCase()] = value.trim();
  }
  showTrace(await call("trace", { method: shown.method, path: byId("path").value, headers, body }));
}

/** @param {string} id @param {Record<string, unknown>[]} rows */
function fillTable(id, rows) {
  const columns = [...new Set(rows.flatMap(Object.keys))];
  const cell = (/** @type {unknown} */ value) => {
    const text = typeof value === "string" ? value : JSON.stringify(value) ?? "";
    return Object.assign(element("td", "", text), { title: text });
  };
  byId(id).replaceChildren(
    element("tr", "", ...columns.map((column) => element("th", "", column))),
    ...rows.map((one) => element("tr", "", ...columns.map((column) => cell(one[column])))));
}

/** @param {Job} job */
async function showJob({ name, description, place, transaction, stages }) {
  /** @type {Queue[]} */
  const [{ schedule, waiting, running, dead, jobs }] = await call("jobs", { name });
  const traits = [description, schedule && `Scheduled ${schedule}.`, transaction && "One transaction.", place];
  byId("job-name").textContent = name;
  byId("job-about").textContent = traits.filter(Boolean).join(" ");
  byId("job-counts").textContent = `${waiting} waiting · ${running} running · ${dead} dead`;
  fillTable("stored-jobs", jobs.map(({ errors, ...job }) => ({ ...job, "last error": errors.at(-1)?.message })));
  byId("job-pipeline").replaceChildren(...stages.map(describeStage));
}

/** @param {number} offset */
async function browse(offset) {
  /** @type {Page} */
  const { total, pageSize, plan, documents } =
    await call("documents", { collection: shown.collection, filter: byId("filter").value, offset });
  Object.assign(shown, { offset, pageSize });
  fillTable("documents", documents);
  byId("summary").textContent = `${total === 0 ? "None" : `${offset + 1}–${offset + documents.length} of ${total}`} · ${plan}`;
  byId("previous").disabled = offset === 0;
  byId("next").disabled = offset + pageSize >= total;
}

/** @param {string} key @param {string} current @param {(Node | string)[]} label */
function link(key, current, label) {
  const made = Object.assign(element("a", "", ...label), { href: "#" + encodeURIComponent(key) });
  if (key === current) made.setAttribute("aria-current", "page");
  return made;
}

function narrowLinks() {
  for (const one of document.querySelectorAll("a")) {
    one.hidden = !one.text.toLowerCase().includes(byId("search").value.toLowerCase());
  }
}

// It asks anew each time, since the config may have been reloaded.
async function navigate() {
  /** @type {Overview} */
  const { name, database, routes, collections, jobs } = await call("overview");
  const keyOf = (/** @type {Route} */ route) => `${route.method} ${route.path}`;
  const current = decodeURIComponent(location.hash.slice(1)) || (routes.length > 0 ? keyOf(routes[0]) : "");
  byId("name").textContent = name;
  byId("database").textContent = database;
  byId("routes").replaceChildren(...routes.map((route) => link(keyOf(route), current, signature(route))));
  byId("collections").replaceChildren(...collections.map((one) => link(one, current, [one])));
  byId("jobs").replaceChildren(...jobs.map((one) => link(`job ${one.name}`, current, [one.name])));
  byId("jobs-heading").hidden = jobs.length === 0;
  narrowLinks();

  const job = jobs.find((one) => `job ${one.name}` === current);
  byId("job").hidden = !job;
  const route = routes.find((one) => keyOf(one) === current);
  byId("route").hidden = !route;
  byId("collection").hidden = !collections.includes(current);
  if (route) {
    showRoute(route);
  } else if (job) {
    await showJob(job);
  } else if (collections.includes(current)) {
    byId("collection-name").textContent = shown.collection = current;
    byId("filter").value = "";
    await browse(0);
  }
}

addEventListener("hashchange", guarded(navigate));
byId("search").addEventListener("input", narrowLinks);
byId("request").addEventListener("submit", guarded(send));
byId("query").addEventListener("submit", guarded(() => browse(0)));
byId("previous").addEventListener("click", guarded(() => browse(shown.offset - shown.pageSize)));
byId("next").addEventListener("click", guarded(() => browse(shown.offset + shown.pageSize)));
await guarded(navigate)();

export {};
