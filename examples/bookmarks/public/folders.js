import { call, cardItem, countCards, element, find } from "./common.js";

/** @typedef {import("./common.js").Card} Card */
/** @typedef {import("./common.js").Folder} Folder */

/** @type {Folder[]} */
let folders = [];
/** @type {Folder | undefined} */
let opened;

/** @param {Folder} folder */
function pathOf(folder) {
  return `folders/${encodeURIComponent(folder.id)}`;
}

/**
 * @param {string | null} parentId
 * @returns {HTMLElement[]}
 */
function branches(parentId) {
  return folders.filter((folder) => (folder.parentId ?? null) === parentId).map((folder) => element("li", {},
    element("button", {
      className: folder.private ? "private" : "",
      ariaPressed: String(folder === opened),
      onclick: () => showFolders(folder.id),
    }, folder.name),
    element("ul", {}, ...branches(folder.id))));
}

/** @param {Folder} folder */
async function showCards(folder) {
  /** @type {[Card[], Card[]]} */
  const [cards, library] = await Promise.all([call("GET", `${pathOf(folder)}/cards`), call("GET", "cards")]);
  // Another folder may have been opened meanwhile.
  if (folder !== opened) {
    return;
  }
  const place = async (/** @type {string} */ method, /** @type {string} */ cardId) => {
    await call(method, `${pathOf(folder)}/cards/${encodeURIComponent(cardId)}`);
    await showCards(folder);
  };
  const takeOut = (/** @type {Card} */ card) =>
    element("button", { className: "quiet", onclick: () => place("DELETE", card.id) }, "Take out");
  const others = library.filter((card) => !card.tags.includes(folder.slug));
  find("#folder-count").textContent = `${countCards(cards.length)} in ${folder.name}`;
  find("#folder-cards").replaceChildren(...cards.map((card) => cardItem(card, takeOut(card))));
  find("#add-card").replaceChildren(new Option("Add a card…", ""), ...others.map((card) => new Option(card.title, card.id)));
  find("#add-card").onchange = () => place("PUT", find("#add-card").value);
}

/** @param {string} [id] The folder to open. With none that there is, a new one is begun. */
export async function showFolders(id = opened?.id) {
  folders = await call("GET", "folders?sort=name");
  opened = id === undefined ? folders.find((folder) => !folder.parentId && !folder.private) : folders.find((folder) => folder.id === id);
  const parents = folders.filter((folder) => folder !== opened).map((folder) => new Option(folder.name, folder.id));
  find("#tree").replaceChildren(...branches(null));
  find("#folder-name").value = opened?.name ?? "";
  find("#folder-parent").replaceChildren(new Option("No other folder", ""), ...parents);
  find("#folder-parent").value = opened?.parentId ?? "";
  find("#folder-private").checked = opened?.private ?? false;
  find("#contents").hidden = find("#new-folder").hidden = find("#delete-folder").hidden = !opened;
  if (opened) {
    await showCards(opened);
  }
}

find("#new-folder").onclick = () => showFolders("");
find("#save-folder").onsubmit = async (event) => {
  event.preventDefault();
  const fields = {
    name: find("#folder-name").value,
    parentId: find("#folder-parent").value || null,
    private: find("#folder-private").checked,
  };
  const saved = await (opened ? call("PATCH", pathOf(opened), fields) : call("POST", "folders", fields));
  await showFolders(saved.id);
};
find("#delete-folder").onclick = async () => {
  if (opened && confirm(`Delete the folder “${opened.name}”? Its cards stay in the library.`)) {
    await call("DELETE", pathOf(opened));
    await showFolders();
  }
};
