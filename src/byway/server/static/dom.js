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

export const emptyState = (title, text) =>
  element("div.empty", {}, element("h2", {}, title), element("p", {}, text));

let toastTimer;

/** A passing message, with an optional { label, run } action. */
export function toast(text, action) {
  const box = byId("toast");
  const onclick = () => {
    box.hidden = true;
    action.run();
  };
  box.hidden = false;
  fill(box, text, action && element("button.plain", { onclick }, action.label));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (box.hidden = true), 6000);
}
