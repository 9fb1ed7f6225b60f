// All the games on offer, a page at a time.

import { api, button, h, picture, show, showWaiting, toast } from "./common.js";
import { showReplay } from "./replay.js";

export async function showGallery(page, count) {
  const { games, pages, records } = await api(`games?page=${page}`);
  const tile = (game) =>
    h(
      "a",
      { className: "tile", href: `#/game/${game.number}` },
      picture(game),
      h("strong", {}, game.name),
      h("small", {}, game.summary),
    );
  const link = (label, href) => h("a", { className: "button", href }, label);
  const pager = h(
    "div",
    { className: "tools" },
    page > 0 && link("Previous", `#/page/${page - 1}`),
    h("span", {}, `Page ${page + 1} of ${pages}`),
    page + 1 < pages && link("Next", `#/page/${page + 1}`),
  );
  show(
    "Games",
    h("header", {}, h("h1", {}, "Choose a game"), h("p", {}, `${count.toLocaleString("en")} to play`)),
    h("div", { className: "tools" }, records.map((name, i) => link(`Replay ${name}`, `#/record/${i}`))),
    h("div", { className: "gallery" }, games.map(tile)),
    pages > 1 && pager,
  );
  scrollTo(0, 0);
}

export function recordOpener(onBack) {
  const input = h("input", { type: "file", accept: ".json", hidden: true });
  input.onchange = async () => {
    const text = await input.files[0].text();
    input.value = "";
    showWaiting();
    try {
      showReplay(await api("records", { text }), onBack);
    } catch (error) {
      toast(error.message);
      onBack();
    }
  };
  return [button("Open a record", () => input.click()), input];
}
