// The banner, which says from across a room whether all is well.

import {find, setLook, setText} from "./dom.js";
import {alertTitle, clock, conditions, count, splitMessage} from "./words.js";

/** @import {Condition, State} from "./types.js" */

const mostNamed = 4;
const banner = find(document, "#banner");

/** @param {string[]} names */
function list(names) {
  const more = names.length > mostNamed ? `, and ${names.length - mostNamed} more` : "";
  return names.slice(0, mostNamed).join(", ") + more;
}

/**
 * @param {State} state
 * @param {Condition} condition
 */
function alertsIn(state, condition) {
  return state.sources.flatMap(({name, alerts}) =>
    alerts.filter((alert) => alert.condition === condition)
      .map((alert) => ({title: `${alertTitle(alert)} on ${name}`, message: splitMessage(alert.message)[0]})));
}

/**
 * @param {State} state
 * @returns {[headline: string, detail: string]}
 */
function newsOf(state) {
  const {condition} = state;
  const names = list(state.sources.filter((source) => source.condition === condition).map((source) => source.name));
  const alerts = alertsIn(state, condition);
  const titles = list(alerts.map((alert) => alert.title));
  switch (condition) {
    case "ok": {
      // An alert that is listed though all is well is shelved, and could be hiding a fault.
      const shelved = titles && ` Shelved, and so not watched for: ${titles}.`;
      return ["All is well", `No alerts on ${count(state.sources.length, "source")}.${shelved}`];
    }
    case "alert":
      return alerts.length === 1 ? [titles, alerts[0].message] : [count(alerts.length, "alert"), titles];
    case "acknowledged":
    case "shelved":
      return [`${count(alerts.length, "alert")} ${condition}`, `Still active: ${titles}.`];
    case "finished":
      return ["Finished", `Played to the end: ${names}.`];
    case "learning":
      return ["Learning", `The next frames set what is normal for ${names}.`];
    case "waiting":
      return ["Waiting for frames", names && `None yet from ${names}.`];
    case "paused":
      return ["Paused", `Frames from ${names} are not being checked.`];
    case "degraded":
      return [state.health?.connected ? "Needs attention" : "No broker", names && `There is a problem with ${names}.`];
    default:
      return [conditions[condition].word, names && `No frames are coming from ${names}.`];
  }
}

/**
 * @param {{tone: string, icon: string}} look
 * @param {string} headline
 * @param {string} detail
 * @param {boolean} canAcknowledge
 */
function show(look, headline, detail, canAcknowledge) {
  setLook(banner, look);
  document.body.dataset.mood = look.tone;
  setText(banner, "#headline", headline);
  setText(banner, "#detail", detail);
  find(banner, "#acknowledge-all").hidden = !canAcknowledge;
  document.title = [headline, find(banner, "#device").textContent, "isograin"].filter(Boolean).join(" · ");
}

/** @param {State} state */
export function showNews(state) {
  setText(banner, "#device", state.device);
  if (state.stalled) {
    show({tone: "bad", icon: "gone"}, "The daemon is stuck", state.stalled, false);
    return;
  }
  const [headline, detail] = newsOf(state);
  show(conditions[state.condition], headline, `${detail} ${state.problem}`.trim(), alertsIn(state, "alert").length > 1);
}

/**
 * @param {number} lastHeard in milliseconds since 1970
 * @param {unknown} error
 */
export function showLost(lastHeard, error) {
  // The browser's own errors say only that the request failed.
  const cause = error instanceof Error && error.name === "Error" ? ` ${error.message}` : "";
  show({tone: "lost", icon: "gone"}, "No connection",
    `The daemon has not answered since ${clock(new Date(lastHeard))}, so nothing here is live. Still trying.${cause}`, false);
}
