// Steps through a finished game.

import { Board } from "./board.js";
import { button, h, heading, onKeys, ruleSheet, show } from "./common.js";

export function showReplay({ game, frames, sprites }, onBack) {
  const board = new Board(game);
  const [count, caption] = [h("strong"), h("span")];
  const slider = h("input", { type: "range", max: frames.length - 1, value: 0, ariaLabel: "Step" });
  let timer = null;

  const go = (step) => {
    slider.value = step; // the slider keeps it in range
    const [text, shown] = frames[slider.value];
    board.draw(shown.map((number) => sprites[number]));
    count.textContent = `Replay: step ${slider.value} of ${slider.max}`;
    caption.textContent = text;
  };
  const stop = () => {
    timer = clearInterval(timer);
    play.textContent = "Play";
  };
  const nudge = (by) => {
    stop();
    go(slider.valueAsNumber + by);
    return true;
  };
  const toggle = () => {
    if (timer) return stop();
    if (slider.value === slider.max) go(0);
    play.textContent = "Pause";
    timer = setInterval(() => (slider.value === slider.max ? stop() : go(slider.valueAsNumber + 1)), 550);
  };
  const play = button("Play", toggle, "primary");
  slider.oninput = () => nudge(0);

  const steps = [button("Back", () => nudge(-1)), button("Forward", () => nudge(1))];
  const table = h(
    "section",
    { className: "table" },
    h("div", { className: "status", role: "status" }, count, caption),
    board.element,
    h("div", { className: "tools" }, slider),
    h("div", { className: "tools" }, play, steps, onBack && button("Close", onBack)),
  );
  const columns = h("div", { className: "columns" }, table, h("aside", {}, ruleSheet(game)));
  const signal = show(game.name, heading(game), columns);
  signal.onabort = stop;
  onKeys(signal, (key) => (key === "ArrowLeft" && nudge(-1)) || (key === "ArrowRight" && nudge(1)));
  go(0);
}
