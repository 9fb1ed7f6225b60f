// One game at one screen: sends the person's moves, and asks for the agents'.

import { api, button, pause, toast } from "./common.js";
import { STEP, Stage } from "./stage.js";

export class Table extends Stage {
  paused = false;
  #busy = false;

  constructor({ id, game, view }, onChange) {
    const flipped = game.sides_face && view.seats[0] !== "person" && view.seats[1] === "person";
    super(game, view, { flipped, onMove: (move) => this.send("move", { action: move.action }) });
    Object.assign(this, { id, onChange });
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
        await pause(1.5 * STEP);
      }
      this.paused = false;
      await this.#show(this.view);
    });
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
        await this.#show((await Promise.all([this.#post("reply"), pause(1000 * this.view.pause)]))[0]);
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
    const mover = this.game.seats[view.turn];
    const isAlone = view.seats.filter((seat) => seat === "person").length === 1;
    const waiting = isAlone ? `Your move, ${mover}.` : `${mover} to move.`;
    const isAgents = view.seats[view.turn] !== "person";
    const turn = isAgents ? `${mover} ${this.paused ? "is next." : "is thinking…"}` : waiting;
    await this.draw(view, view.result ?? `${turn} ${view.prompt}`);
    this.board.offer(offersMoves ? view.moves : []);
    if (view.curtain) this.board.buttons.append(button(`Show ${mover}'s hand`, () => this.send("look"), "primary"));
    this.onChange(view);
  }
}
