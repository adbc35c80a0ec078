// The recent events, and the box's own figures.

import {find, instantiate, reconcile, setText} from "./dom.js";
import {alertTitle, clock, count, duration, splitMessage} from "./words.js";

/** @import {AlertEvent, Health} from "./types.js" */

const eventTones = new Map([["raised", "bad"], ["cleared", "good"]]);

/** @param {AlertEvent[]} events */
export function showEvents(events) {
  reconcile(find(document, "#events"), events, (event) => event.id, () => instantiate("event"), (row, event) => {
    row.dataset.tone = eventTones.get(event.event) ?? "warn";
    // The moment is worked out once, or the seconds would flicker.
    const time = find(row, "time", HTMLTimeElement);
    time.dateTime ||= new Date(Date.now() - event.age_s * 1000).toISOString();
    setText(row, "time", clock(new Date(time.dateTime)));
    setText(row, ".what", `${alertTitle(event)} ${event.event} on ${event.source}`);
    const message = ["raised", "cleared"].includes(event.event) ? event.message : "";
    setText(row, ".message", (event.file && event.event === "raised" ? `${event.file}: ` : "") + splitMessage(message)[0]);
    row.title = message;
  });
}

/** @param {Health?} health */
export function showFigures(health) {
  const figures = health === null ? [] : [
    ["Broker", health.connected ? "Connected" : "Out of reach"],
    ["Unsent", count(health.backlog.results + health.backlog.events, "message")],
    ["Evicted", count(health.backlog.evicted_results, "result")],
    ["Spool", health.backlog.on_disk ? "On disk" : "In memory"],
    ["Memory", `${Math.round(health.memory_bytes / 1e6)} MB`],
    ["Running for", duration(health.uptime_s)],
  ];
  reconcile(find(document, "#figures"), figures, ([name]) => name, () => instantiate("figure"), (row, [name, value]) => {
    setText(row, "dt", name);
    setText(row, "dd", value);
  });
}
