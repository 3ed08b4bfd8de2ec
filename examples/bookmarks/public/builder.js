import { call, cardItem, countCards, element, find } from "./common.js";

/** @typedef {{all: string[], any: string[], none: string[]}} Query */
/** @typedef {{id: string, name: string, query: Partial<Query>}} Collection */

const RULES = /** @type {const} */ (["all", "any", "none"]);
const PREVIEW_SIZE = 50;

/** @type {Query} */
let query = { all: [], any: [], none: [] };
/** @type {Collection[]} */
let collections = [];
/** @type {Collection | undefined} */
let loaded;
let latestPreview = 0;

async function showPreview() {
  const asked = ++latestPreview;
  /** @type {import("./common.js").Card[]} */
  const cards = await call("POST", `collections/preview?limit=${PREVIEW_SIZE}`, query);
  // An older answer may arrive after a newer one.
  if (asked === latestPreview) {
    find("#count").textContent = cards.length === PREVIEW_SIZE ? `The first ${PREVIEW_SIZE} cards` : countCards(cards.length);
    find("#cards").replaceChildren(...cards.map((card) => cardItem(card)));
  }
}

function showAllRules() {
  find("#any").hidden = find("#none").hidden = false;
  find("#more").hidden = true;
}

/** @param {Partial<Query>} changes */
function change(changes) {
  query = { ...query, ...changes };
  for (const rule of RULES) {
    const chips = query[rule].map((tag) => element("button", {
      type: "button",
      ariaLabel: `Remove ${tag}`,
      onclick: () => change({ [rule]: query[rule].filter((other) => other !== tag) }),
    }, tag));
    find(`#${rule} .chips`).replaceChildren(...chips);
  }
  if (query.any.length + query.none.length > 0) {
    showAllRules();
  }
  return showPreview();
}

/** @param {Collection} [collection] Without one, a new collection is begun. */
function load(collection) {
  loaded = collection;
  find("#saved").replaceChildren(...collections.map((saved) =>
    element("button", { ariaPressed: String(saved === loaded), onclick: () => load(saved) }, saved.name)));
  find("#loaded").textContent = loaded ? `Editing “${loaded.name}”` : "A new collection";
  find("#name").value = loaded?.name ?? "";
  find("#new").hidden = find("#delete").hidden = !loaded;
  return change({ all: loaded?.query.all ?? [], any: loaded?.query.any ?? [], none: loaded?.query.none ?? [] });
}

/** @param {string} [id] The collection to load. */
export async function showCollections(id = loaded?.id) {
  /** @type {{tag: string}[]} */
  const tags = await call("GET", "tags");
  find("#known-tags").replaceChildren(...tags.map(({ tag }) => element("option", { value: tag })));
  collections = await call("GET", "collections");
  await load(collections.find((saved) => saved.id === id));
}

function pathOfLoaded() {
  return `collections/${encodeURIComponent(loaded?.id ?? "")}`;
}

for (const rule of RULES) {
  const input = find(`#${rule} input`);
  const addTag = (/** @type {Event} */ event) => {
    event.preventDefault();
    const tag = input.value.trim();
    input.value = "";
    if (tag && !query[rule].includes(tag)) {
      change({ [rule]: [...query[rule], tag] });
    }
  };
  find(`#${rule}`).onsubmit = input.onchange = addTag;
}

find("#more").onclick = showAllRules;
find("#new").onclick = () => load();
find("#save").onsubmit = async (event) => {
  event.preventDefault();
  const fields = { name: find("#name").value, query };
  const saved = await (loaded ? call("PATCH", pathOfLoaded(), fields) : call("POST", "collections", fields));
  await showCollections(saved.id);
};
find("#delete").onclick = async () => {
  if (confirm(`Delete the collection “${loaded?.name}”? Its cards stay.`)) {
    await call("DELETE", pathOfLoaded());
    await showCollections();
  }
};
