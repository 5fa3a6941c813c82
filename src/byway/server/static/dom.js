// Building elements. Strings become text nodes, never markup, so names from the data stay text.

export const byId = (id) => document.getElementById(id);

/** element("p.quiet", { title, onclick, "--colour" }, ...children); empty children are skipped. */
export function element(kind, properties = {}, ...children) {
  const [tag, ...classes] = kind.split(".");
  const made = document.createElement(tag);
  made.classList.add(...classes);
  for (const [name, value] of Object.entries(properties)) {
    if (name.startsWith("--")) made.style.setProperty(name, value);
    else if (name.startsWith("on")) made[name] = value;
    else if (value != null) made.setAttribute(name, value);
  }
  made.append(...children.flat().filter(Boolean));
  return made;
}

/** Replace a panel's content. Keyboard focus returns to the control with the same `data-key`. */
export function fill(parent, ...children) {
  const focused = parent.contains(document.activeElement) && document.activeElement;
  parent.replaceChildren(...children.flat().filter(Boolean));
  if (!focused || focused.isConnected) return;
  const controls = [...parent.querySelectorAll("[data-key]")];
  const heir = controls.find((control) => control.dataset.key === focused.dataset.key);
  (heir ?? controls[0] ?? parent).focus({ preventScroll: true });
}

/** A line drawing on a square of 24. */
export function icon(path) {
  const make = (tag, name, value) => {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    made.setAttribute(name, value);
    return made;
  };
  const picture = make("svg", "viewBox", "0 0 24 24");
  picture.append(make("path", "d", path));
  return picture;
}

export const crossButton = (label, onclick) =>
  element(
    "button.icon",
    { "aria-label": label, title: label, "data-key": label, onclick },
    icon("m6 6 12 12M18 6 6 18"),
  );

/** The first line of a panel that opens over the tabs' own. */
export const heading = (title, details, close) =>
  element(
    "div.row.heading",
    {},
    element("div", {}, element("h2", {}, title), details && element("small", {}, details)),
    crossButton("Done", close),
  );

export const emptyState = (title, text) => element("div.empty", {}, element("h2", {}, title), element("p", {}, text));

/** A browser takes a quick stroke for a fling, and spends the next tap on stopping that. */
export const ignoreFlings = (surface) =>
  surface.addEventListener("touchmove", (event) => event.preventDefault(), { passive: false });

/** A list of listeners: `on` adds one, and `fire` calls them all. */
export function signal() {
  const listeners = [];
  return { on: (listener) => listeners.push(listener), fire: (...given) => listeners.forEach((one) => one(...given)) };
}

let toastTimer;

/** A passing message, with an optional { label, run } action. */
export function toast(text, action) {
  const box = byId("toast");
  box.hidden = false;
  box.onclick = () => (box.hidden = true);
  fill(box, text, action && element("button.plain", { onclick: () => setTimeout(action.run) }, action.label));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (box.hidden = true), 6000);
}
