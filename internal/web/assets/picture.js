// A source's latest picture with its spectrum, and how old they are.

import {address} from "./daemon.js";
import {showDiagram} from "./diagram.js";
import {find, setText} from "./dom.js";
import {duration} from "./words.js";

/** @import {Source} from "./types.js" */

const staleSeconds = 5;
const loadTimeoutMs = 10000;

/**
 * What each card shows, which may lag what the daemon has.
 * @type {WeakMap<HTMLElement, {stamp: number, takenAt: number, loading: boolean}>}
 */
const shown = new WeakMap();

/**
 * @param {HTMLElement} card
 * @param {Source} source
 */
export function showPicture(card, {name, preview}) {
  const picture = shown.get(card) ?? {stamp: 0, takenAt: 0, loading: false};
  shown.set(card, picture);
  showAge(card, false);
  if (preview === null || preview.stamp === picture.stamp || picture.loading || document.hidden) {
    return;
  }
  // The next picture loads out of sight, so that a failure leaves the last one up.
  const takenAt = Date.now() - preview.age_s * 1000;
  const query = new URLSearchParams({source: name, stamp: String(preview.stamp)});
  picture.loading = true;
  // The spectrum may have gone since the state was read, which must not hold up the picture.
  Promise.all([load(`api/preview?${query}`), preview.has_spectrum ? load(`api/spectrum?${query}`).catch(() => null) : null]).then(([image, spectrum]) => {
    swap(find(card, ".picture img", HTMLImageElement), image);
    swap(find(card, ".spectrum img", HTMLImageElement), spectrum);
    showDiagram(card, preview.diagram);
    card.style.setProperty("--shape", String(Math.min(Math.max(image.naturalWidth / image.naturalHeight, 1), 2)));
    Object.assign(picture, {stamp: preview.stamp, takenAt});
    showAge(card, false);
  }, () => {
    // The next poll tries again, and the caption gives the age meanwhile.
  }).finally(() => {
    picture.loading = false;
  });
}

/** @param {string} path */
async function load(path) {
  const image = new Image();
  const timeout = setTimeout(() => image.removeAttribute("src"), loadTimeoutMs);
  image.src = address(path);
  await image.decode().finally(() => clearTimeout(timeout));
  return image;
}

/**
 * @param {HTMLImageElement} old
 * @param {HTMLImageElement?} image
 */
function swap(old, image) {
  old.hidden = true;
  if (image) {
    image.alt = old.alt;
    old.replaceWith(image);
  }
}

/**
 * @param {HTMLElement} card
 * @param {boolean} lost
 */
export function showAge(card, lost) {
  const takenAt = shown.get(card)?.takenAt;
  const seconds = takenAt ? Math.max(0, Date.now() - takenAt) / 1000 : null;
  const stale = seconds !== null && (lost || seconds > staleSeconds);
  find(card, ".picture").dataset.age = seconds === null ? "none" : stale ? "stale" : "live";
  setText(card, ".age", seconds === null ? "No picture" : stale ? `Not live: ${duration(seconds)} old` : "Live");
}
