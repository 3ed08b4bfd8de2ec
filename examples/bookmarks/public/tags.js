import { call, countCards, element, find } from "./common.js";

/**
 * The server refuses all that this refuses; here the reason shows before a click.
 * @param {string} tag
 * @param {number} cards
 * @param {Set<string>} slugs
 */
function tagItem(tag, cards, slugs) {
  const path = `tags/${encodeURIComponent(tag)}`;
  const name = /** @type {HTMLInputElement} */ (
    element("input", { value: tag, required: true, disabled: slugs.has(tag), ariaLabel: `Name of ${tag}` }));
  const count = element("span", { className: "count" }, countCards(cards));
  if (slugs.has(tag)) {
    return element("li", {}, element("div", { className: "row" }, name, count, element("a", { href: "#folders" }, "Change it in Folders")));
  }
  name.oninput = () => name.setCustomValidity(slugs.has(name.value.trim()) ? "A folder has this name. Add the cards to it instead." : "");
  const rename = async (/** @type {Event} */ event) => {
    event.preventDefault();
    await call("PATCH", path, { name: name.value.trim() });
    await showTags();
  };
  const remove = async () => {
    if (confirm(`Take the tag “${tag}” off every card?`)) {
      await call("DELETE", path);
      await showTags();
    }
  };
  return element("li", {}, element("form", { className: "row", onsubmit: rename }, name, count,
    element("button", { ariaLabel: `Rename ${tag}` }, "Rename"),
    element("button", { type: "button", ariaLabel: `Delete ${tag}`, onclick: remove }, "Delete")));
}

export async function showTags() {
  /** @type {[{tag: string, cards: number}[], import("./common.js").Folder[]]} */
  const [tags, folders] = await Promise.all([call("GET", "tags"), call("GET", "folders")]);
  const slugs = new Set(folders.map((folder) => folder.slug));
  find("#tag-list").replaceChildren(...tags.map(({ tag, cards }) => tagItem(tag, cards, slugs)));
}
