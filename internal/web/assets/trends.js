// The trends of a source.

import {find, instantiate, reconcile, setText} from "./dom.js";
import {angle, duration, figure} from "./words.js";

/** @import {Point, Trends} from "./types.js" */

/**
 * @typedef {"strength"|"angle_deg"|"brightness"|"hurst"|"blur_major_px"|"blur_minor_px"} Field
 *
 * @typedef {object} Series
 * @property {Field} field
 * @property {Field} [second] another on the same axis
 * @property {string} title
 * @property {(value: number) => string} format
 * @property {(least: number, most: number) => number[]} range of the axis, which is never so narrow that noise looks like change
 */

/** @type {Series[]} */
const allSeries = [
  {field: "strength", title: "Strength", format: (x) => x.toFixed(2), range: (_, most) => [0, Math.max(0.2, Math.ceil(most * 5) / 5)]},
  {field: "angle_deg", title: "Direction", format: angle, range: () => [0, 180]},
  {field: "brightness", title: "Brightness", format: figure, range: (least, most) => [-roundUp(-least), roundUp(most) || 1]},
  {field: "hurst", title: "Hurst", format: (x) => x.toFixed(2), range: (least, most) => [Math.floor(least * 4 - 0.2) / 4, Math.ceil(most * 4 + 0.2) / 4]},
];

/** @type {Series} */
const blurSeries = {
  field: "blur_major_px", second: "blur_minor_px", title: "Blur’s axes", format: (x) => x.toFixed(2),
  range: (_, most) => [0, Math.max(2, Math.ceil(1.1 * most))],
};

const plotHeight = 100;
const leastGapSteps = 5;
// Just after a start, the shortest trend grows by this many steps at a time.
const growthSteps = 60;

/**
 * Returns a round number a little above x, or 0 if x is not positive.
 * @param {number} x
 */
function roundUp(x) {
  if (x <= 0) {
    return 0;
  }
  const unit = 10 ** Math.floor(Math.log10(x)) / 2;
  return Math.ceil(1.1 * x / unit) * unit;
}

/**
 * Returns the longest gap that a line may bridge: three times the source's usual one.
 * @param {Point[]} points
 */
function longestGap(points) {
  const gaps = points.slice(1).map((point, i) => points[i].step - point.step).sort((a, b) => a - b);
  return Math.max(leastGapSteps, 3 * (gaps[gaps.length >> 1] ?? 0));
}

/**
 * @param {HTMLElement} card
 * @param {Trends} trends
 * @param {Point[]} points oldest first
 */
export function showTrends(card, trends, points) {
  for (const button of card.querySelectorAll(".spans button")) {
    button.setAttribute("aria-pressed", String(Number(button.getAttribute("value")) === trends.seconds));
  }
  const stepSeconds = trends.seconds / trends.steps;
  const steps = stepSeconds > 1 ? trends.steps : growthSteps * (1 + Math.floor((points[0]?.step ?? 0) / growthSteps));
  const gap = longestGap(points);
  // An alert lasts until the next frame, unless the frames have stopped.
  const alerting = points.map((point, i) => {
    const lasts = point.step - (points[i + 1]?.step ?? -1);
    return point.alerting ? `M${-point.step - 1} 0h${lasts <= gap ? lasts : 1}v${plotHeight}H${-point.step - 1}Z` : "";
  }).join("");
  /** @type {(chart: HTMLElement, series: Series) => void} */
  const show = (chart, series) => {
    const plot = find(chart, "svg");
    plot.setAttribute("viewBox", `${-steps} 0 ${steps} ${plotHeight}`);
    plot.setAttribute("aria-label", `${series.title} over ${duration(steps * stepSeconds)}`);
    find(chart, ".alerting").setAttribute("d", alerting);
    setText(chart, "h3", series.title);
    setText(chart, ".from", `${duration(steps * stepSeconds)} ago`);
    drawSeries(chart, series, points, gap);
  };
  reconcile(find(card, ".trends"), allSeries, (series) => series.field, () => instantiate("trend"), show);
  reconcile(find(card, ".blur-trend"), [blurSeries], (series) => series.field, () => instantiate("trend"), show);
}

/**
 * @param {HTMLElement} chart
 * @param {Series} series
 * @param {Point[]} points
 * @param {number} gap the longest that a line bridges
 */
function drawSeries(chart, {field, second, format, range}, points, gap) {
  const fields = second ? [field, second] : [field];
  const values = fields.flatMap((each) => points.map((point) => point[each])).filter((value) => value !== null);
  const [low, high] = values.length > 0 ? range(Math.min(...values), Math.max(...values)) : [0, 1];
  for (const each of fields) {
    const which = each === second ? ".second" : "";
    const path = pathOf(each, points, low, high, gap);
    find(chart, `.line${which}`).setAttribute("d", path.join(""));
    // A point that no line reaches would be too small to see.
    find(chart, `.dots${which}`).setAttribute("d", path.filter((move, i) => move.startsWith("M") && !path[i + 1]?.startsWith("L")).join(""));
    // The present step may not have had a diagnosed frame yet.
    const latest = points.at(-1)?.[each] ?? (second && points.at(-2)?.step === 1 ? points[points.length - 2][each] : null);
    setText(chart, `.latest${which}`, latest === null ? "–" : format(latest));
  }
  const unit = field === "angle_deg" ? "°" : second ? " px" : "";
  setText(chart, ".none", values.length > 0 ? "" : "none");
  setText(chart, ".high", values.length > 0 ? figure(high) + unit : "");
  setText(chart, ".low", values.length > 0 ? figure(low) + unit : "");
}

/**
 * Returns a command of an SVG path for each point.
 * @param {Field} field
 * @param {Point[]} points
 * @param {number} low the bottom of the axis
 * @param {number} high
 * @param {number} gap the longest that the line bridges
 */
function pathOf(field, points, low, high, gap) {
  return points.map((point, i) => {
    const value = point[field];
    if (value === null) {
      return "";
    }
    const before = points[i - 1]?.[field] ?? null;
    // A direction that wraps from 179° to 0° has not swept through 90°.
    const joined = before !== null && points[i - 1].step - point.step <= gap && (field !== "angle_deg" || Math.abs(value - before) < 90);
    const place = `${-point.step - 0.5} ${(plotHeight * (high - value) / (high - low)).toFixed(1)}`;
    return joined ? `L${place}` : `M${place}h0`;
  });
}
