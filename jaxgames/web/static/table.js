// One game in progress: sends the person's moves, and asks for the agents'.

import { Board } from "./board.js";
import { api, button, h, pause, toast } from "./common.js";

const BEAT = 450; // milliseconds, so that a person can follow an agent

export class Table {
  paused = false;
  #busy = false;
  #status = h("strong");
  #detail = h("span");
  #log = h("ol");

  constructor({ id, game, view }, onChange) {
    Object.assign(this, { id, game, view, onChange });
    const flipped = game.sides_face && view.seats[0] !== "person" && view.seats[1] === "person";
    this.board = new Board(game, { flipped, onMove: (move) => this.send("move", { action: move.action }) });
    this.banner = h("div", { className: "status", role: "status" }, this.#status, this.#detail);
    this.element = h("section", { className: "table" }, this.banner, this.board.element, this.board.buttons);
    this.history = h("details", { className: "panel log" }, h("summary", {}, "Moves so far"), this.#log);
  }

  start(signal) {
    this.signal = signal;
    return this.#work(async () => this.view);
  }

  send(verb, more = {}) {
    return this.#work(() => this.#post(verb, more));
  }

  get isWatched() {
    return !this.view.seats.includes("person");
  }

  hint() {
    return this.#ask("hint", ({ action }) =>
      this.say(action === null ? "There is no way out from here." : `Hint: ${this.board.suggest(action)}.`),
    );
  }

  solve() {
    return this.#ask("solution", async ({ actions }) => {
      if (!actions) return this.say("There is no way out from here.");
      for (const action of actions) {
        if (this.paused || this.signal.aborted) break;
        await this.#show(await this.#post("move", { action }), false);
        await pause(BEAT / 2);
      }
      this.paused = false;
      await this.#show(this.view);
    });
  }

  say(text) {
    this.#detail.textContent = text;
  }

  #post(verb, more = {}) {
    return api(`tables/${this.id}/${verb}`, { version: this.view.version, ...more });
  }

  #ask(verb, use) {
    if (!this.view.moves.length) return;
    return this.#alone(async () => {
      this.say("Thinking…");
      await use(await this.#post(verb));
    });
  }

  // Makes a change, and then lets the agents answer.
  #work(change) {
    return this.#alone(async () => {
      this.board.offer([]);
      await this.#show(await change());
      while (this.#agentIsNext && !this.paused && !this.signal.aborted) {
        // A caption with a second sentence tells of something to look at, such as a trick taken.
        const beats = /\D\. [A-Z]/.test(this.view.log.at(-1) ?? "") ? 3 : 1;
        await this.#show((await Promise.all([this.#post("reply"), pause(beats * BEAT)]))[0]);
      }
    });
  }

  async #alone(job) {
    if (this.#busy) return;
    this.#busy = this.element.ariaBusy = true;
    try {
      await job();
    } catch (error) {
      if (this.signal.aborted) return;
      toast(error.message);
      await this.#show(await api(`tables/${this.id}/view`).catch(() => this.view));
      if (this.#agentIsNext) this.board.buttons.append(button("Go on", () => this.start(this.signal)));
    } finally {
      this.#busy = this.element.ariaBusy = false;
    }
  }

  get #agentIsNext() {
    return this.view.turn !== null && this.view.seats[this.view.turn] !== "person";
  }

  async #show(view, offersMoves = true) {
    const scenes = view.log.length > this.view.log.length ? view.scenes : view.scenes.slice(-1);
    this.view = view;
    for (const [index, sprites] of scenes.entries()) {
      if (index) await pause(BEAT / 3);
      this.board.draw(sprites);
    }
    const mover = this.game.seats[view.turn];
    const isAlone = view.seats.filter((seat) => seat === "person").length === 1;
    const waiting = isAlone ? `Your move, ${mover}.` : `${mover} to move.`;
    const turn = this.#agentIsNext ? `${mover} ${this.paused ? "is next." : "is thinking…"}` : waiting;
    this.#status.textContent = view.result ?? `${turn} ${view.prompt}`;
    this.banner.classList.toggle("over", Boolean(view.result));
    this.say(view.log.at(-1) ?? "");
    this.#log.replaceChildren(...view.log.map((line) => h("li", {}, line)).reverse());
    this.board.offer(offersMoves ? view.moves : []);
    if (view.curtain) this.board.buttons.append(button(`Show ${mover}'s hand`, () => this.send("look"), "primary"));
    this.onChange(view);
  }
}
