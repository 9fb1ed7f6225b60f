// All the games on offer, by family.

import { api, button, h, link, picture, show, showWaiting, toast } from "./common.js";
import { showReplay } from "./replay.js";

export async function showGallery(count) {
  const { families } = await api("families");
  const sections = await Promise.all(families.map(sectionOf));
  const { records } = await api("games?family=");
  const jump = (family, i) => button(family.title, () => sections[i].scrollIntoView());
  show(
    "Games",
    h("header", {}, h("h1", {}, "Choose a game"), h("p", {}, `${count.toLocaleString("en")} to play`)),
    h(
      "div",
      { className: "tools start" },
      families.length > 1 && families.map(jump),
      records.map((name, i) => link(`Replay ${name}`, `#/record/${i}`)),
    ),
    ...sections,
  );
  scrollTo(0, 0);
}

async function sectionOf({ name, title, games: count }) {
  const tile = (game) =>
    h(
      "a",
      { className: "tile", href: `#/game/${game.number}` },
      picture(game),
      h("strong", {}, game.name),
      h("small", {}, game.summary),
    );
  const tiles = h("div", { className: "gallery" });
  let page = 0;
  const fill = async () => {
    const { games, pages } = await api(`games?family=${name}&page=${page++}`);
    tiles.append(...games.map(tile));
    more.hidden = page >= pages;
  };
  const more = button("Show more", fill);
  await fill();
  const heading = h("h2", {}, `${title} `, h("small", {}, count.toLocaleString("en")));
  return h("section", { className: "family" }, heading, tiles, h("div", { className: "tools" }, more));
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
