// The host's screens: who sits where, and the link for each seat.

import { api, button, h, link, picture, show, showWaiting, toast } from "./common.js";
import { showSeat } from "./seat.js";

const ROOT = location.origin + location.pathname.replace(/key\/[\w-]+\/$/, "");
const PEOPLE = { you: "You", friend: "A friend, by link" };

export async function showSeating(number) {
  const game = await api(`games/${number}`);
  const { person, ...agents } = game.players;
  const choosers = game.seats.map((_, seat) => {
    const usual = Object.keys(PEOPLE)[seat] ?? game.opponent;
    const option = ([value, label]) => h("option", { value, selected: value === usual }, label);
    return h("select", {}, Object.entries({ ...PEOPLE, ...agents }).map(option));
  });
  const open = async (event) => {
    event.preventDefault();
    const chosen = choosers.map((chooser) => chooser.value);
    const people = chosen.filter((who) => who in PEOPLE);
    if (people.filter((who) => who === "you").length > 1) return toast("You can take one seat at most.");
    if (!people.includes("friend")) return toast("Give at least one seat to a friend.");
    const seats = chosen.map((who) => (who in PEOPLE ? "person" : who));
    submit.disabled = true;
    const { id } = await api("rooms", { game: number, seats }).finally(() => (submit.disabled = false));
    location.hash = `#/room/${id}${people.includes("you") ? `/${people.indexOf("you")}` : ""}`;
  };
  const submit = h("button", { className: "primary" }, "Make the links");
  const form = h(
    "form",
    { className: "panel card seating", onsubmit: open },
    h("h1", {}, `Play ${game.name} with friends`),
    picture(game),
    h("div", { className: "seats" }, choosers.map((chooser, seat) => h("label", {}, game.seats[seat], chooser))),
    h("div", { className: "tools" }, submit, link("Back", `#/game/${number}`)),
  );
  show(game.name, form);
}

// `place` is the host's own among the invitations, if the host plays.
export async function showInvitations(id, place, { network }) {
  showWaiting();
  const room = await api(`rooms/${id}`);
  const panel = async () => {
    const { seats, invitations } = await api(`rooms/${id}`); // a rematch changes the seats
    const row = ({ seat, path }, index) => linkRow(seats[seat] + (index === Number(place) ? " (you)" : ""), path);
    const reach = network
      ? "Send each friend their own link, and not this page's address. Whoever opens it takes that seat, and can come back to it."
      : "These links work on this machine alone. For friends elsewhere, start jaxgames play with --host.";
    const parts = [h("summary", {}, "Invitation links"), h("p", {}, reach), invitations.map(row)];
    return h("details", { className: "panel invitations", open: true }, ...parts);
  };
  const own = room.invitations[place];
  if (own) return showSeat(ROOT + own.path, { panel, record: `api/rooms/${id}/record` });
  show(room.name, h("header", {}, h("h1", {}, room.name)), await panel());
}

function linkRow(label, path) {
  const field = h("input", { readOnly: true, value: ROOT + path, onfocus: () => field.select() });
  const copy = () => {
    field.select();
    // The newer way to copy is kept from pages that come by plain HTTP.
    toast(document.execCommand("copy") ? "Copied." : "Select the link, and copy it.");
  };
  return h("div", {}, h("label", {}, label, field), button("Copy", copy));
}
