// The screen of free play.

import { api, button, h, heading, link, onKeys, ruleSheet, show, showWaiting } from "./common.js";
import { showReplay } from "./replay.js";
import { Table } from "./table.js";

// A tab keeps its game over a reload. Other tabs have their own.
const remembered = () => JSON.parse(sessionStorage.getItem("table")) ?? {};

export async function showGame(number) {
  const waiting = showWaiting();
  const { id, game } = remembered();
  const kept = game === number && (await api(`tables/${id}`).catch(() => null));
  const opened = kept || (await open(number));
  if (!waiting.aborted) sitDown(number, opened);
}

async function open(number, seats) {
  const { id } = remembered();
  const opened = await api("tables", { game: number, seats });
  sessionStorage.setItem("table", JSON.stringify({ id: opened.id, game: number }));
  if (id) await api(`tables/${id}`, undefined, "DELETE");
  return opened;
}

function sitDown(number, opened) {
  const { game, id } = opened;
  const table = new Table(opened, update);
  const restart = async () => {
    const next = await open(number, choosers.map((chooser) => chooser.value));
    if (!signal.aborted) sitDown(number, next);
  };
  const choosers = opened.view.seats.map((seated) => {
    const option = ([value, label]) => h("option", { value, selected: value === seated }, label);
    return h("select", { onchange: restart }, Object.entries(game.players).map(option));
  });
  const changeSeats = () => {
    const values = choosers.map((chooser) => chooser.value);
    choosers.forEach((chooser, seat) => (chooser.value = values.at(seat - 1)));
    return restart();
  };
  const togglePause = () => {
    table.paused = !table.paused;
    update(table.view);
    table.start(signal);
  };
  let isSolving = false;
  const solve = async () => {
    if (isSolving) return (table.paused = true);
    isSolving = true;
    await table.solve();
    isSolving = table.paused = false;
    update(table.view);
  };
  const watchAgain = async () => showReplay(await api(`tables/${id}/replay`), () => showGame(number));

  const tools = {
    u: button("Undo", () => table.send("undo")),
    h: button("Hint", () => table.hint()),
    solve: button("Solution", solve),
    p: button("Pause", togglePause),
    n: button("Step", () => table.send("reply")),
    r: button("Restart", restart),
    replay: button("Replay", watchAgain),
    record: link("Download record", `api/tables/${id}/record`, { download: "" }),
  };

  function update({ can_undo, moves, result }) {
    tools.u.hidden = tools.h.hidden = table.isWatched;
    tools.solve.hidden = table.isWatched || !game.is_puzzle;
    tools.p.hidden = tools.n.hidden = !table.isWatched || Boolean(result);
    tools.replay.hidden = tools.record.hidden = !result;
    tools.u.disabled = !can_undo;
    tools.h.disabled = tools.solve.disabled = !moves.length;
    tools.n.disabled = !table.paused;
    tools.p.textContent = table.paused ? "Resume" : "Pause";
    tools.solve.textContent = isSolving ? "Stop" : "Solution";
  }

  const seats = h(
    "section",
    { className: "panel seats" },
    choosers.map((chooser, seat) => h("label", {}, game.seats[seat], chooser)),
    choosers.length > 1 && button("Change seats", changeSeats),
    choosers.length > 1 && link("Play with friends", `#/invite/${number}`),
  );
  const keys = game.is_puzzle
    ? "Arrows or WASD move, and the space bar waits."
    : "Arrows go from mark to mark, Enter chooses and Esc cancels.";
  table.element.append(
    h("div", { className: "tools" }, Object.values(tools)),
    h("small", { className: "keys" }, `${keys} U undoes, H hints, R restarts.`),
  );
  const side = h("aside", {}, seats, ruleSheet(game), table.history);
  const signal = show(game.name, heading(game), h("div", { className: "columns" }, table.element, side));
  onKeys(signal, (key, target) => {
    if (table.board.press(key, target)) return true;
    if (tools[key] && !tools[key].hidden) tools[key].click();
    return key in tools;
  });
  table.start(signal);
}
