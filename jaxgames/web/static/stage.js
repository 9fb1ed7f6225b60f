// What any game in progress shows: a line of status, the board and the moves so far.

import { Board } from "./board.js";
import { h, pause } from "./common.js";

export const STEP = 150; // milliseconds between the scenes of one move

export class Stage {
  #status = h("strong");
  #detail = h("span");
  #log = h("ol");

  constructor(game, view, options) {
    Object.assign(this, { game, view, board: new Board(game, options) });
    this.banner = h("div", { className: "status", role: "status" }, this.#status, this.#detail);
    this.element = h("section", { className: "table" }, this.banner, this.board.element, this.board.buttons);
    this.history = h("details", { className: "panel log" }, h("summary", {}, "Moves so far"), this.#log);
  }

  async draw(view, status) {
    const scenes = view.log.length > this.view.log.length ? view.scenes : view.scenes.slice(-1);
    this.view = view;
    for (const [index, sprites] of scenes.entries()) {
      if (index) await pause(STEP);
      this.board.draw(sprites);
    }
    this.#status.textContent = status;
    this.banner.classList.toggle("over", Boolean(view.result));
    this.say(view.log.at(-1) ?? "");
    this.#log.replaceChildren(...view.log.map((line) => h("li", {}, line)).reverse());
  }

  say(text) {
    this.#detail.textContent = text;
  }
}
