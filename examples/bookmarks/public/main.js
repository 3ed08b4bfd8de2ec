import { showCollections } from "./builder.js";
import { find } from "./common.js";
import { showFolders } from "./folders.js";
import { showTags } from "./tags.js";

/** @type {Record<string, () => Promise<void>>} */
const VIEWS = { collections: showCollections, folders: showFolders, tags: showTags };

function showView() {
  const chosen = Object.keys(VIEWS).find((name) => location.hash === `#${name}`) ?? "collections";
  for (const name of Object.keys(VIEWS)) {
    find(`#${name}-view`).hidden = name !== chosen;
    find(`header a[href="#${name}"]`).ariaCurrent = name === chosen ? "page" : null;
  }
  return VIEWS[chosen]();
}

window.onhashchange = showView;
window.onclick = window.oninput = () => {
  find("#problem").textContent = "";
};
window.onunhandledrejection = (event) => {
  find("#problem").textContent = event.reason.message;
};

showView();
