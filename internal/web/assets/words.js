// How states and figures are worded.

/** @import {Condition} from "./types.js" */

/** @type {Record<Condition, {word: string, tone: string, icon: string}>} */
export const conditions = {
  ok: {word: "OK", tone: "good", icon: "good"},
  finished: {word: "Finished", tone: "calm", icon: "idle"},
  learning: {word: "Learning", tone: "calm", icon: "busy"},
  waiting: {word: "Waiting", tone: "calm", icon: "busy"},
  paused: {word: "Paused", tone: "calm", icon: "idle"},
  stopped: {word: "Stopped", tone: "calm", icon: "idle"},
  shelved: {word: "Shelved", tone: "warn", icon: "idle"},
  degraded: {word: "Degraded", tone: "warn", icon: "seen"},
  acknowledged: {word: "Acknowledged", tone: "warn", icon: "seen"},
  silent: {word: "Silent", tone: "warn", icon: "gone"},
  offline: {word: "Offline", tone: "warn", icon: "gone"},
  alert: {word: "Alert", tone: "bad", icon: "bad"},
};

const kindTitles = new Map([["dark", "Dark image"], ["frozen", "Frozen image"], ["no_frames", "No frames"]]);

// A longer message is shown by its first sentence where there is little room.
const shortMessage = 160;

/** @param {string} kind of an alert or a finding */
export function titleOf(kind) {
  return kindTitles.get(kind) ?? kind.charAt(0).toUpperCase() + kind.slice(1);
}

/**
 * Adds the cause, unless it says the same.
 * @param {{kind: string, cause?: string}} alert
 */
export function alertTitle({kind, cause}) {
  return titleOf(kind) + (cause && cause !== kind ? ` (${cause})` : "");
}

/**
 * @param {string} message
 * @returns {[lead: string, rest: string]}
 */
export function splitMessage(message) {
  const end = message.length > shortMessage ? message.search(/\. [A-Z]/) : -1;
  return end < 0 ? [message, ""] : [message.slice(0, end + 1), message.slice(end + 2)];
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 59.5) {
    return `${Math.round(seconds)} s`;
  }
  const minutes = Math.round(seconds / 60);
  if (minutes < 60) {
    return `${minutes} min`;
  }
  const hours = Math.floor(minutes / 60);
  if (hours >= 48) {
    return `${Math.floor(hours / 24)} days`;
  }
  return minutes % 60 === 0 ? `${hours} h` : `${hours} h ${minutes % 60} min`;
}

/** @param {number} deg */
export function angle(deg) {
  return `${Math.round(deg) % 180}°`;
}

/** @param {number} px */
export function signed(px) {
  const size = Math.abs(px).toFixed(1);
  return `${size === "0.0" ? "" : px < 0 ? "−" : "+"}${size} px`;
}

/**
 * Gives three significant digits, or all that come before the point.
 * @param {number} x
 */
export function figure(x) {
  return Math.abs(x) >= 100 && Math.abs(x) < 1e7 ? x.toFixed(0) : String(Number(x.toPrecision(3)));
}

/**
 * @param {number} n
 * @param {string} noun
 */
export function count(n, noun) {
  return `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;
}

/**
 * Gives the time of day by the browser's clock, after the date if that is not today's.
 * @param {Date} date
 */
export function clock(date) {
  const time = date.toLocaleTimeString("en-GB");
  const today = date.toDateString() === new Date().toDateString();
  return today ? time : `${date.toLocaleDateString("en-GB", {day: "numeric", month: "short"})} ${time}`;
}

/**
 * Returns the colour that the overlay gives a direction.
 * @param {number} deg
 */
export function hue(deg) {
  return `hsl(${2 * deg} 85% 60%)`;
}
