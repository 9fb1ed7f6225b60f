// Building elements, and talking to the server. Text always goes in as text.

export function h(name, properties = {}, ...children) {
  const element = Object.assign(document.createElement(name), properties);
  element.append(...children.flat().filter(Boolean));
  return element;
}

export function button(label, onclick, className = "") {
  return h("button", { type: "button", onclick, className }, label);
}

export function link(label, href, more = {}) {
  return h("a", { className: "button", href, ...more }, label);
}

export function svg(name, attributes = {}, markup = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.innerHTML = markup; // drawn, and escaped, by the server
  return element;
}

export function picture({ backdrop, sprites = [] }) {
  const viewBox = `0 0 ${backdrop.width} ${backdrop.height}`;
  return svg("svg", { viewBox }, backdrop.markup + sprites.join(""));
}

// Addresses are relative, since the page's own may hold a secret that every request needs.
export const api = (path, body, method) => request(`api/${path}`, { body, method });

export async function request(address, { body, method = body ? "POST" : "GET", signal }) {
  const headers = { "content-type": "application/json" };
  const silence = () => Promise.reject(new Error("The server does not answer. Is it still running?"));
  const response = await fetch(address, { method, headers, signal, body: JSON.stringify(body) }).catch(silence);
  if (response.ok) return response.status === 204 ? {} : response.json().catch(silence);
  const answer = await response.json().catch(() => ({}));
  throw Object.assign(new Error(answer.error ?? "Something went wrong."), { status: response.status });
}

export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

let toastTimer;
export function toast(message) {
  const element = Object.assign(document.getElementById("toast"), { textContent: message, hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element.hidden = true), 6000);
}

let screen = new AbortController();

// Replaces the screen. The signal ends when the next one comes.
export function show(title, ...children) {
  screen.abort();
  screen = new AbortController();
  document.title = `${title} · jaxgames`;
  document.querySelector("main").replaceChildren(...children.filter(Boolean));
  return screen.signal;
}

export function showWaiting() {
  const note = "The first game of each kind takes a few seconds to compile.";
  return show("Setting up", h("div", { className: "waiting" }, h("h2", {}, "Setting up…"), h("p", {}, note)));
}

// Key presses that are not meant for a field or for the browser.
export function onKeys(signal, handle) {
  const listen = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input, select")) return;
    if (handle(event.key.length === 1 ? event.key.toLowerCase() : event.key, event.target)) event.preventDefault();
  };
  addEventListener("keydown", listen, { signal });
}

export function heading(game) {
  return h("header", {}, h("h1", {}, game.name), h("p", {}, game.summary));
}

export function ruleSheet(game) {
  const paragraph = (rule) =>
    h(
      "article",
      {},
      rule.picture && h("figure", { innerHTML: rule.picture }),
      h("div", {}, h("h3", {}, rule.title), h("p", {}, rule.text)),
    );
  const legend = game.legend && h("small", {}, game.legend);
  return h("section", { className: "panel rules" }, h("h2", {}, "Rules"), game.rules.map(paragraph), legend);
}
