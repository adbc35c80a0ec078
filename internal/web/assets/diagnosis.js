// What the latest frame shows of the instrument, in words and figures.

import {find, instantiate, reconcile, setText} from "./dom.js";
import {angle, figure, signed, titleOf} from "./words.js";

/** @import {Blur, Diagnosis, Finding, Source} from "./types.js" */

// A part of this size fills half of its side of the bar. The scale never changes, and is finest near zero.
const halfBarPx = 2;
// A camera's finding stays this long, so that one which comes and goes can be read.
const lingerMs = 4000;

/**
 * The findings that each card lists, and when each was last seen.
 * @type {WeakMap<HTMLElement, Map<string, {finding: Finding, seenAt: number}>>}
 */
const listed = new WeakMap();

/**
 * @param {HTMLElement} card
 * @param {Source} source
 */
export function showDiagnosis(card, {diagnosis, result}) {
  card.classList.toggle("diagnosed", diagnosis !== null);
  if (diagnosis === null) {
    return;
  }
  const {acceptable, blur, findings} = diagnosis;
  find(card, ".diagnosis").dataset.tone = acceptable === null ? "calm" : acceptable ? "good" : "warn";
  const kinds = findings.map((finding) => finding.kind).sort().join(", ");
  setText(card, ".judgement", acceptable === null ? "Cannot tell" : acceptable ? "No finding" : titleOf(kinds));
  setText(card, ".blur-size", blur ? blurText(blur) : "The blur cannot be measured");
  setText(card, ".cannot-tell", diagnosis.message ?? "");
  showParts(find(card, ".parts"), diagnosis);
  showFindings(card, findings, result?.file ? 0 : lingerMs);
}

/** @param {Blur} blur */
function blurText({major_px, minor_px, angle_deg, major_um, minor_um}) {
  const [major, minor] = [major_px.toFixed(1), minor_px.toFixed(1)];
  const text = `Blur ${major} × ${minor} px${major === minor ? "" : ` along ${angle(angle_deg)}`}`;
  if (major_um === undefined || minor_um === undefined) {
    return text;
  }
  const [unit, perUM] = major_um < 1 ? ["nm", 1e3] : major_um < 1000 ? ["µm", 1] : ["mm", 1e-3];
  return `${text} · ${[major_um, minor_um].map((um) => figure(um * perUM)).join("\u00a0×\u00a0")}\u00a0${unit}`;
}

/**
 * Shows the smear's parts for the two stigmators, also while it is too small to be a finding.
 * @param {HTMLElement} element
 * @param {Diagnosis} diagnosis
 */
function showParts(element, {blur, findings}) {
  const smeared = findings.some((finding) => finding.kind === "smear");
  element.classList.toggle("smeared", smeared);
  element.classList.toggle("small", blur !== null && !smeared);
  const size = blur ? Math.sqrt(Math.max(0, blur.major_px ** 2 - blur.minor_px ** 2)) : 0;
  const twice = (blur?.angle_deg ?? 0) * Math.PI / 90;
  for (const [name, px] of Object.entries({axial: size * Math.cos(twice), diagonal: size * Math.sin(twice)})) {
    const row = find(element, `.${name}`);
    const reach = 50 * px / (Math.abs(px) + halfBarPx);
    setText(row, ".latest", blur ? signed(px) : "–");
    Object.assign(find(row, ".bar").style, {marginLeft: `${50 + Math.min(reach, 0)}%`, width: `${Math.abs(reach)}%`});
  }
}

/**
 * @param {HTMLElement} card
 * @param {Finding[]} findings
 * @param {number} keepMs how long to go on listing one that has gone
 */
function showFindings(card, findings, keepMs) {
  const now = performance.now();
  const seen = new Map([...listed.get(card) ?? []].filter(([, {seenAt}]) => now - seenAt < keepMs));
  findings.forEach((finding) => seen.set(finding.kind, {finding, seenAt: now}));
  listed.set(card, seen);
  reconcile(find(card, ".findings ul"), [...seen.values()], ({finding}) => finding.kind, () => instantiate("found"), (row, {finding, seenAt}) => {
    row.classList.toggle("gone", seenAt !== now);
    setText(row, "strong", titleOf(finding.kind) + (seenAt === now ? "" : ", a moment ago"));
    setText(row, ".message", finding.message);
  });
}
