/** @typedef {{id: string, title: string, url: string, tags: string[]}} Card */
/** @typedef {{id: string, name: string, slug: string, parentId?: string | null, private: boolean}} Folder */

/** @param {string} selector */
export function find(selector) {
  return /** @type {HTMLInputElement} */ (document.querySelector(selector));
}

/**
 * @param {string} tag
 * @param {object} properties
 * @param {...(Node | string)} children
 */
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/**
 * Throws with the server's own words where it refuses.
 * @param {string} method
 * @param {string} path
 * @param {object} [body]
 */
export async function call(method, path, body) {
  const response = await fetch(path, { method, headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });
  const answer = response.status === 204 ? null : await response.json();
  if (!response.ok) {
    throw new Error(answer.detail ?? answer.title);
  }
  return answer;
}

/**
 * @param {Card} card
 * @param {...Node} controls
 */
export function cardItem(card, ...controls) {
  const tags = card.tags.map((tag) => element("span", { className: "tag" }, tag));
  return element("li", {}, element("a", { href: card.url }, card.title), element("div", {}, ...tags, ...controls));
}

/** @param {number} count */
export function countCards(count) {
  return `${count || "No"} ${count === 1 ? "card" : "cards"}`;
}
