// Picks the screen from the address.

import { api, h, show, showWaiting, toast } from "./common.js";
import { recordOpener, showGallery } from "./gallery.js";
import { showGame } from "./play.js";
import { showReplay } from "./replay.js";
import { showSurvey } from "./survey.js";

addEventListener("unhandledrejection", (event) => toast(event.reason.message));

const about = await api("about");
const isSingle = about.games + about.records === 1;

async function route() {
  const first = isSingle ? ["", about.games ? "game" : "record", 0] : ["", "page", 0];
  const [, screen, number] = location.hash.match(/^#\/(game|record|page)\/(\d+)$/) ?? first;
  try {
    if (screen === "game") return await showGame(Number(number));
    if (screen === "page") return await showGallery(Number(number), about.games);
    showWaiting();
    showReplay(await api(`records/${number}`));
  } catch (error) {
    const home = h("a", { className: "button", href: "/" }, "Start again");
    show("Sorry", h("section", { className: "panel card" }, h("h2", {}, error.message), home));
  }
}

if (about.survey) {
  showSurvey();
} else {
  const all = isSingle ? [] : [h("a", { className: "button", href: "#/" }, "All games")];
  document.getElementById("place").append(...all, ...recordOpener(route));
  addEventListener("hashchange", route);
  route();
}
