// The tabs, and folding the sheet away on a phone.

import { byId } from "./dom.js";

const sheet = byId("sheet");
const tabs = [...sheet.querySelectorAll("[role=tab]")];
const panelOf = (tab) => tab.getAttribute("aria-controls");
const listeners = [];

export const onPanel = (listener) => listeners.push(listener);

function fold(folded) {
  sheet.classList.toggle("folded", folded);
  byId("fold").setAttribute("aria-expanded", !folded);
}

export function showPanel(name) {
  fold(false);
  for (const panel of sheet.querySelectorAll("section")) panel.hidden = panel.id !== name;
  const current = tabs.find((tab) => panelOf(tab) === name);
  for (const tab of tabs) {
    tab.setAttribute("aria-selected", tab === current);
    tab.tabIndex = tab === (current ?? tabs[0]) ? 0 : -1;
  }
  listeners.forEach((listener) => listener(name));
}

export function startSheet() {
  tabs.forEach((tab, index) => {
    tab.onclick = () => showPanel(panelOf(tab));
    tab.onkeydown = ({ key }) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
      const next = step && tabs.at((index + step) % tabs.length);
      next?.focus();
      next?.click();
    };
  });
  byId("fold").onclick = () => fold(!sheet.classList.contains("folded"));
  showPanel("routes");
}
