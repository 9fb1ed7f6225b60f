// A game's picture, and choosing among the moves that the server lists. It knows no rules.

import { button, h, picture, svg } from "./common.js";

const ARROWS = { ArrowUp: [0, -1], ArrowDown: [0, 1], ArrowLeft: [-1, 0], ArrowRight: [1, 0] };

export class Board {
  #sprites = svg("g", { class: "sprites" });
  #spots = svg("g");
  #moves = [];
  #path = []; // the names of the spots pointed at so far
  #hint = null;
  #usesKeys = false;

  constructor(game, { flipped = false, onMove } = {}) {
    const drawing = picture({ backdrop: game.backdrop });
    drawing.classList.toggle("flipped", flipped);
    drawing.append(this.#sprites, this.#spots);
    drawing.onpointerdown = () => (this.#usesKeys = false);
    this.element = h("div", { className: "board" }, drawing);
    this.element.style.setProperty("--shape", game.backdrop.width / game.backdrop.height);
    this.buttons = h("div", { className: "choices" });
    this.onMove = onMove;
  }

  // A figure that has gone from one place and come to another slides there.
  draw(sprites) {
    const figures = () => [...this.#sprites.querySelectorAll(":scope > g[transform]")];
    const before = figures();
    this.#sprites.innerHTML = sprites.join("");
    const after = figures();
    const only = (ours, theirs) => {
      const known = new Set(theirs.map((figure) => figure.outerHTML));
      return ours.filter((figure) => !known.has(figure.outerHTML));
    };
    const gone = only(before, after);
    if (matchMedia("(prefers-reduced-motion)").matches) return;
    for (const figure of only(after, before)) {
      const index = gone.findIndex((earlier) => earlier.innerHTML === figure.innerHTML);
      if (index < 0) continue;
      const places = [gone.splice(index, 1)[0], figure].map((g) => g.transform.baseVal[0].matrix);
      figure.animate({ transform: places.map(({ e, f }) => `translate(${e}px, ${f}px)`) }, 180);
    }
  }

  offer(moves) {
    [this.#moves, this.#hint] = [moves, null];
    this.#path = this.#forced();
    this.#render();
  }

  suggest(action) {
    this.#hint = this.#moves.find((move) => move.action === action);
    this.#path = this.#hint.spots.slice(0, -1).map((spot) => spot.name);
    this.#render();
    return this.#hint.name;
  }

  // Returns whether the key meant something.
  press(key, target) {
    const direct = this.#moves.find((move) => move.keys.includes(key));
    const focused = target.dataset?.spot;
    if (key === " " && target.matches("button, a")) return false;
    this.#usesKeys ||= !direct && (key in ARROWS || Boolean(focused));
    if (direct) this.onMove(direct);
    else if (this.#moves.some((move) => move.keys.length) && key in ARROWS) return true; // a wall
    else if (key in ARROWS && this.#moves.length) this.#moveFocus(ARROWS[key]);
    else if ((key === "Enter" || key === " ") && focused) this.#point(focused);
    else if (key === "Escape") this.offer(this.#moves);
    else return false;
    return true;
  }

  // The only piece that can move is always chosen, so a click on it must not put it down.
  #forced() {
    const starts = new Set(this.#moves.map((move) => move.spots[0]?.name));
    return starts.size === 1 && this.#moves.every((move) => move.spots.length > 1) ? [...starts] : [];
  }

  #following(path) {
    return this.#moves.filter((move) => path.every((name, i) => move.spots[i]?.name === name));
  }

  #point(name) {
    const longer = [...this.#path, name];
    const restarted = this.#path[0] === name ? this.#forced() : [name];
    this.#path = this.#following(longer).length ? longer : restarted;
    const left = this.#following(this.#path);
    if (left.length === 1 && left[0].spots.length === this.#path.length) this.onMove(left[0]);
    else this.#render();
  }

  #render() {
    const depth = this.#path.length;
    const left = this.#following(this.#path);
    const marks = new Map();
    const mark = (spot, kind) => spot && marks.set(spot.name, [spot, kind]);
    for (const move of this.#moves) mark(move.spots[0], depth ? "other" : "source");
    for (const move of left) {
      move.spots.slice(0, depth).forEach((spot) => mark(spot, "chosen"));
      if (depth || move.keys.length) mark(move.spots[depth], "target");
    }
    this.#spots.replaceChildren(...[...marks.values()].map(([spot, kind]) => this.#spot(spot, kind)));

    const hasButton = (move) => move.spots.length === depth || move.keys.length;
    const choice = (move) => button(move.name, () => this.onMove(move), move === this.#hint ? "hinted" : "");
    const others = depth ? this.#moves.filter((move) => !move.spots.length) : [];
    this.buttons.replaceChildren(...[...left.filter(hasButton), ...others].map(choice));
    if (this.#usesKeys) this.#controls()[0]?.focus({ preventScroll: true });
  }

  #spot({ name, x, y, width, height }, kind) {
    const isHinted = this.#hint?.spots.some((spot) => spot.name === name);
    const label = { role: "button", tabindex: 0, "aria-label": name, "data-spot": name };
    const group = svg("g", { class: `spot ${kind} ${isHinted ? "hinted" : ""}`, ...label });
    group.append(svg("rect", { x: x + 1.5, y: y + 1.5, width: width - 3, height: height - 3, rx: 5 }));
    if (kind === "target") group.append(svg("circle", { cx: x + width / 2, cy: y + height / 2, r: 6 }));
    group.onclick = () => this.#point(name);
    return group;
  }

  #controls() {
    return [...this.#spots.querySelectorAll(".source, .target"), ...this.buttons.children];
  }

  // To the nearest control that lies that way.
  #moveFocus([across, down]) {
    const controls = this.#controls();
    if (!controls.includes(document.activeElement)) return controls[0]?.focus();
    const centre = (element) => {
      const box = element.getBoundingClientRect();
      return [box.x + box.width / 2, box.y + box.height / 2];
    };
    const [x0, y0] = centre(document.activeElement);
    const distance = (control) => {
      const [x, y] = centre(control);
      const ahead = (x - x0) * across + (y - y0) * down;
      return ahead > 1 ? ahead + 2 * Math.abs((x - x0) * down + (y - y0) * across) : Infinity;
    };
    const ahead = controls.filter((control) => distance(control) < Infinity);
    ahead.sort((a, b) => distance(a) - distance(b))[0]?.focus();
  }
}
