/** @typedef {{all: string[], any: string[], none: string[]}} Query */
/** @typedef {{title: string, url: string, tags: string[]}} Card */

const RULES = /** @type {const} */ (["all", "any", "none"]);
const PREVIEW_SIZE = 50;

/** @type {Query} */
let query = { all: [], any: [], none: [] };
let latestPreview = 0;

/** @param {string} selector */
function find(selector) {
  return /** @type {HTMLInputElement} */ (document.querySelector(selector));
}

/**
 * @param {string} tag
 * @param {object} properties
 * @param {...(Node | string)} children
 */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/**
 * @param {string} path
 * @param {object} [body] Makes it a POST.
 */
async function call(path, body) {
  const response = await fetch(path, body && {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  });
  const answer = await response.json();
  if (!response.ok) {
    throw new Error(answer.detail ?? answer.title);
  }
  return answer;
}

/** @param {Card} card */
function cardItem(card) {
  const tags = card.tags.map((tag) => element("span", { className: "tag" }, tag));
  return element("li", {}, element("a", { href: card.url }, card.title), element("div", {}, ...tags));
}

async function showPreview() {
  const asked = ++latestPreview;
  /** @type {Card[]} */
  const cards = await call(`collections/preview?limit=${PREVIEW_SIZE}`, query);
  // An older answer may arrive after a newer one.
  if (asked === latestPreview) {
    const count = cards.length === PREVIEW_SIZE ? `The first ${PREVIEW_SIZE}` : cards.length || "No";
    find("#count").textContent = `${count} ${cards.length === 1 ? "card" : "cards"}`;
    find("#cards").replaceChildren(...cards.map(cardItem));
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
  find("#problem").textContent = "";
  return showPreview();
}

async function showSaved() {
  /** @type {{name: string, query: Query}[]} */
  const collections = await call("collections");
  const buttons = collections.map((saved) => element("button", { onclick: () => change(saved.query) }, saved.name));
  find("#saved").replaceChildren(...buttons);
}

async function suggestTags() {
  /** @type {{tag: string}[]} */
  const tags = await call("tags");
  find("#tags").replaceChildren(...tags.map(({ tag }) => element("option", { value: tag })));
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
find("#save").onsubmit = async (event) => {
  event.preventDefault();
  await call("collections", { name: find("#name").value, query });
  find("#name").value = "";
  await showSaved();
};
window.onunhandledrejection = (event) => {
  find("#problem").textContent = event.reason.message;
};

change({});
showSaved();
suggestTags();
