// The player survey. The page moves on only once the server has written an answer down.

import { api, button, h, heading, onKeys, picture, ruleSheet, show, showWaiting, toast } from "./common.js";
import { Table } from "./table.js";

export function showSurvey() {
  const subject = sessionStorage.getItem("subject");
  return subject ? showQuestion(subject) : showWelcome();
}

function showWelcome() {
  sessionStorage.removeItem("subject");
  document.getElementById("place").replaceChildren();
  const name = h("input", { required: true, maxLength: 200, autocomplete: "off" });
  const form = h(
    "form",
    { className: "panel card", onsubmit: (event) => (event.preventDefault(), showQuestion(name.value)) },
    h("h1", {}, "Player survey"),
    h("p", {}, "You will play each game three times, and say after each run how you liked it."),
    h("p", {}, "You may stop at any time. Give the same name again to carry on."),
    h("label", {}, "Your name or code", name),
    h("button", { className: "primary" }, "Begin"),
  );
  show("Survey", form);
  name.focus();
}

async function showQuestion(subject) {
  showWaiting();
  const question = await api("survey/question", { subject }).catch((error) => toast(error.message));
  if (!question) return showWelcome();
  sessionStorage.setItem("subject", subject);
  if (question.kind === "done") return showThanks();
  const progress = h("progress", { max: question.total, value: question.number });
  const leave = button("Leave", showWelcome);
  document.getElementById("place").replaceChildren(h("span", {}, subject), progress, leave);

  const answers = (labels) => {
    const row = h("fieldset", { className: "tools" });
    const send = async (answer) => {
      row.disabled = true;
      try {
        await api("survey/answer", { subject, number: question.number, answer });
      } catch (error) {
        row.disabled = false;
        if (error.status !== 409) return toast(error.message);
      }
      await showQuestion(subject);
    };
    row.append(...Object.entries(labels).map(([word, label]) => button(label, () => send(word))));
    return row;
  };
  (question.kind === "run" ? showRun : showComparison)(question, answers);
}

function showRun(question, answers) {
  const { game, run, runs } = question;
  const rating = h(
    "section",
    { className: "panel question", hidden: true },
    h("h2", {}, "How did you like this run?"),
    answers({ liked: "I liked it", neutral: "Neutral", disliked: "I disliked it" }),
  );
  const ask = () => {
    [rating.hidden, giveUp.hidden] = [false, true];
    rating.scrollIntoView({ block: "nearest" });
  };
  const giveUp = button("Give up this run", ask);
  const table = new Table(question, (view) => view.result && ask());
  table.element.append(h("div", { className: "tools" }, giveUp), rating);
  const columns = h("div", { className: "columns" }, table.element, h("aside", {}, ruleSheet(game)));
  const signal = show(game.name, heading({ name: game.name, summary: `Run ${run} of ${runs}` }), columns);
  onKeys(signal, (key, target) => table.board.press(key, target));
  scrollTo(0, 0);
  table.start(signal);
}

function showComparison({ game, baseline }, answers) {
  const tile = (shown) => h("div", { className: "tile" }, picture(shown), h("strong", {}, shown.name));
  const card = h(
    "section",
    { className: "panel card question" },
    h("h2", {}, `Was ${game.name} more entertaining than ${baseline.name}?`),
    h("div", { className: "pair" }, tile(game), tile(baseline)),
    answers({ yes: "Yes", neutral: "About the same", no: "No" }),
  );
  show("Survey", card);
}

function showThanks() {
  document.getElementById("place").replaceChildren();
  const words = [h("h1", {}, "Thank you"), h("p", {}, "All the answers under this name are saved.")];
  show("Survey", h("section", { className: "panel card" }, words, button("Next person", showWelcome)));
}
