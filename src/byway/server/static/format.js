// Numbers and messages as people say them.

import { network } from "./api.js";

const SECONDS_IN = { seconds: 1, minutes: 60, hours: 3600 };
const secondsPerUnit = SECONDS_IN[network.unit];

export const number = (value) =>
  value.toLocaleString("en", Math.abs(value) < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 });

export const percent = (share) => `${Math.round(share * 100)}%`;

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

export const sentence = (text) => text[0].toUpperCase() + text.slice(1) + (/[.?]$/.test(text) ? "" : ".");

function duration(seconds, fine) {
  if (seconds < 59.5) return `${fine || seconds < 10 ? +seconds.toFixed(1) : Math.round(seconds)} s`;
  const long = seconds >= 3599.5;
  const small = Math.round(long ? seconds / 60 : seconds);
  const [major, minor] = long ? ["h", "min"] : ["min", "s"];
  return `${number(Math.floor(small / 60))} ${major}` + (small % 60 ? ` ${small % 60} ${minor}` : "");
}

const metres = (value) => (value < 999.5 ? `${Math.round(value)} m` : `${number(+(value / 1000).toFixed(1))} km`);

/** A weight in the network's unit. JSON's null is infinity. */
export function cost(value, fine = false) {
  if (value === null) return "∞";
  if (secondsPerUnit) return duration(value * secondsPerUnit, fine);
  return network.unit === "metres" ? metres(value) : `${number(value)} ${network.unit}`.trim();
}

export const length = (value) => (network.coordinates === "geographic" ? metres(value) : `length ${number(value)}`);

/** A round step, near this size, for a slider over costs. */
export function roundStep(size) {
  const clock = [1, 5, 15, 30, 60, 300, 900, 3600].find((step) => step >= size * secondsPerUnit);
  return clock ? clock / secondsPerUnit : 10 ** Math.round(Math.log10(size || 1));
}

export const tagName = (tag) => tag.replaceAll("_", " ");

export const roadName = ({ name, source, target }) =>
  name ?? (network.coordinates === "geographic" && network.streets ? "Unnamed road" : `${source} – ${target}`);
