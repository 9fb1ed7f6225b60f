// One seat of a game among several screens. The server holds the game, and the page follows it.

import { button, h, heading, link, onKeys, pause, request, ruleSheet, show, showWaiting, toast } from "./common.js";
import { showReplay } from "./replay.js";
import { Stage } from "./stage.js";

const SILENCE = 35_000; // milliseconds. The server answers sooner, so the connection has dropped

// `entrance` is the seat's own address. The host also has a `panel` of links, and any `record`.
export async function showSeat(entrance, host = {}) {
  const ask = (path, more = {}) => request(`${entrance}api/seat${path}`, more);
  const waiting = showWaiting();
  const { game, view: first } = await ask("");
  if (waiting.aborted) return;

  const send = async (verb, more = {}) => {
    stage.board.offer([]);
    try {
      follow(await ask(`/${verb}`, { body: { version: stage.view.version, ...more } }));
    } catch (error) {
      if (error.status !== 409) toast(error.message); // or else another screen came first
      stage.board.offer(stage.view.moves);
    }
  };
  const flipped = game.sides_face && first.seat === 1;
  const stage = new Stage(game, first, { flipped, onMove: (move) => send("move", { action: move.action }) });
  const again = () => showSeat(entrance, host);
  const record = host.record ?? (!game.has_secrets && `${entrance}api/seat/record`);
  const tools = {
    rematch: button("Rematch", () => send("rematch"), "primary"),
    replay: button("Replay", async () => showReplay(await ask("/replay"), again)),
    record: link("Download record", record, { download: "" }),
  };
  const notice = h("p", { className: "notice", role: "alert", hidden: true });
  const party = h("section", { className: "panel party" });
  const links = host.panel && (await host.panel());

  const draw = async (view) => {
    const isNew = view.version !== stage.view.version || view === first;
    await stage.draw(view, statusOf(game, view));
    if (isNew) stage.board.offer(view.moves); // or a friend's arrival would put a chosen piece down
    tools.rematch.hidden = tools.replay.hidden = !view.result;
    tools.record.hidden = !view.result || !record;
    party.replaceChildren(...partyOf(game, view));
    if (view.last_result && !view.log.length) stage.say(`A rematch, in new seats. The last game: ${view.last_result}.`);
    if (links && wasShort && !(wasShort = view.absent.length > 0)) links.open = false;
    document.title = `${view.moves.length ? "Your move · " : ""}${game.name} · jaxgames`;
  };
  let [revision, drawing, wasShort] = [first.revision, Promise.resolve(), true];
  const follow = (view) => {
    if (view.revision <= revision || signal.aborted) return;
    revision = view.rematches === first.rematches ? view.revision : Infinity;
    drawing = drawing.then(() => (view.rematches === first.rematches ? draw(view) : again()));
  };

  stage.element.prepend(notice);
  stage.element.append(h("div", { className: "tools" }, Object.values(tools)));
  const side = h("aside", {}, party, ruleSheet(game), stage.history);
  const signal = show(game.name, heading(game), links, h("div", { className: "columns" }, stage.element, side));
  onKeys(signal, (key, target) => stage.board.press(key, target));
  await draw(first);

  let attempt;
  addEventListener("offline", () => attempt.abort(), { signal });
  signal.addEventListener("abort", () => attempt.abort());
  while (!signal.aborted && revision < Infinity) {
    attempt = new AbortController();
    const timer = setTimeout(() => attempt.abort(), SILENCE);
    try {
      follow(await ask(notice.hidden ? `/view?after=${revision}` : "/view", { signal: attempt.signal }));
      notice.hidden = true;
    } catch (error) {
      const isClosed = error.status === 403;
      const why = error.status === 429 ? error.message : "The connection has dropped. Trying again…";
      Object.assign(notice, { hidden: false, textContent: isClosed ? "This game is no longer open." : why });
      if (isClosed) return stage.board.offer([]);
      await pause(1000);
    } finally {
      clearTimeout(timer);
    }
  }
}

function statusOf(game, { result, turn, seat, seats, absent, prompt }) {
  const mover = game.seats[turn];
  if (result) return result;
  if (turn === seat) return `Your move, ${mover}. ${prompt}`;
  if (seats[turn] !== "person") return `${mover} is thinking…`;
  return absent.includes(turn) ? `Waiting for ${mover} to join.` : `Waiting for ${mover}.`;
}

function partyOf(game, { seat, seats, absent }) {
  const person = (other) => (other === seat ? "You" : absent.includes(other) ? "Not here yet" : "A friend");
  const who = (other) => (seats[other] === "person" ? person(other) : game.players[seats[other]]);
  return game.seats.map((name, other) => h("div", {}, h("small", {}, name), h("strong", {}, who(other))));
}
