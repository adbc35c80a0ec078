// A source's active and shelved alerts, with their buttons.

import {send} from "./daemon.js";
import {find, instantiate, reconcile, setLook, setText} from "./dom.js";
import {alertTitle, conditions, duration, splitMessage} from "./words.js";

/** @import {Alert, Source} from "./types.js" */

/**
 * @param {HTMLElement} card
 * @param {Source} source
 */
export function showAlerts(card, {name, alerts}) {
  // In a fixed order, so that acknowledging one does not move another under the finger.
  const sorted = [...alerts].sort((a, b) => a.kind.localeCompare(b.kind));
  reconcile(find(card, ".alerts"), sorted, (alert) => alert.kind, (alert) => create(name, alert.kind), show);
}

/**
 * @param {string} source
 * @param {string} kind
 */
function create(source, kind) {
  const row = instantiate("alert");
  find(row, ".acknowledge").addEventListener("click", () => send("acknowledge", {source, kind}));
  find(row, ".unshelve").addEventListener("click", () => send("shelve", {source, kind, seconds: 0}));
  const shelve = find(row, ".shelve", HTMLSelectElement);
  shelve.addEventListener("change", () => {
    send("shelve", {source, kind, seconds: Number(shelve.value)});
    shelve.value = "";
  });
  return row;
}

/**
 * @param {HTMLElement} row
 * @param {Alert} alert
 */
function show(row, alert) {
  const active = alert.condition !== "ok";
  const shelved = alert.shelved_s > 0;
  setLook(row, conditions[active ? alert.condition : "paused"]);
  setText(row, "strong", alertTitle(alert));
  setText(row, ".since", [
    active && `for ${duration(alert.age_s)}`,
    alert.file && `raised by ${alert.file}`,
    alert.condition === "acknowledged" && "acknowledged",
    shelved && `shelved for another ${duration(alert.shelved_s)}`,
  ].filter(Boolean).join(" · "));
  const [lead, rest] = splitMessage(active ? alert.message : "");
  setText(row, ".message", lead);
  setText(row, "details p", rest);
  find(row, "details").hidden = rest === "";
  find(row, ".acknowledge").hidden = alert.condition !== "alert";
  find(row, ".shelve").hidden = shelved;
  find(row, ".unshelve").hidden = !shelved;
}
