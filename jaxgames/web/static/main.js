// Picks the screen from the address.

import { api, h, link, show, showWaiting, toast } from "./common.js";
import { recordOpener, showGallery } from "./gallery.js";
import { showInvitations, showSeating } from "./invite.js";
import { showGame } from "./play.js";
import { showReplay } from "./replay.js";
import { showSeat } from "./seat.js";
import { showSurvey } from "./survey.js";

addEventListener("unhandledrejection", (event) => toast(event.reason.message));

const about = await api("about");
const isSingle = about.games + about.records === 1;

async function route() {
  const first = isSingle ? ["", about.games ? "game" : "record", 0] : ["", "page", 0];
  const [, screen, number] = location.hash.match(/^#\/(game|record|page)\/(\d+)$/) ?? first;
  const [, invited, room, place] = location.hash.match(/^#\/(?:invite\/(\d+)|room\/([\w-]+)(?:\/(\d+))?)$/) ?? [];
  try {
    if (about.guest) return await showSeat("");
    if (invited) return await showSeating(Number(invited));
    if (room) return await showInvitations(room, place, about);
    if (screen === "game") return await showGame(Number(number));
    if (screen === "page") return await showGallery(about.games);
    showWaiting();
    showReplay(await api(`records/${number}`));
  } catch (error) {
    const home = link("Start again", ".");
    show("Sorry", h("section", { className: "panel card" }, h("h2", {}, error.message), home));
  }
}

if (about.survey) {
  showSurvey();
} else if (about.guest) {
  route();
} else {
  const all = isSingle ? [] : [link("All games", "#/")];
  document.getElementById("place").append(...all, ...recordOpener(route));
  addEventListener("hashchange", route);
  route();
}
