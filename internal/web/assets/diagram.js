// The blur on the picture, and the marks on the spectrum. The daemon works out where they lie.

import {find, setText} from "./dom.js";
import {titleOf} from "./words.js";

/** @import {Diagram, Ellipse} from "./types.js" */

const corners = 72;

/** @param {Ellipse?} [ellipse] */
function outline(ellipse) {
  if (!ellipse) {
    return "";
  }
  const {centre, a, b} = ellipse;
  const points = Array.from({length: corners}, (_, corner) => {
    const turn = 2 * Math.PI * corner / corners;
    return [0, 1].map((axis) => (centre[axis] + a[axis] * Math.cos(turn) + b[axis] * Math.sin(turn)).toFixed(4)).join(" ");
  });
  return `M${points.join("L")}Z`;
}

/**
 * @param {HTMLElement} card
 * @param {Diagram?} diagram
 */
export function showDiagram(card, diagram) {
  const marks = diagram?.marks ?? [];
  const kinds = [...new Set(marks.map((mark) => mark.kind))];
  const overlay = find(card, ".picture svg");
  overlay.setAttribute("viewBox", `0 0 ${diagram?.width ?? 1} ${diagram?.height ?? 1}`);
  overlay.classList.toggle("smeared", kinds.includes("smear"));
  find(overlay, ".blur").setAttribute("d", outline(diagram?.blur));
  find(overlay, ".one-pixel").setAttribute("d", outline(diagram?.one_pixel));
  setText(card, ".magnification", diagram?.blur ? `Blur ×${diagram.magnification} · dashed: 1 px` : "");

  find(card, ".spectrum .marks").setAttribute("d", marks.map(outline).join(""));
  find(card, ".spectrum svg").setAttribute("aria-label", `Marked in the spectrum: ${kinds.map(titleOf).join(", ") || "nothing"}`);
}
