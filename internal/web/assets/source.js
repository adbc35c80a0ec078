// The card of one source.

import {showAlerts} from "./alerts.js";
import {showRose, showScales} from "./charts.js";
import {send} from "./daemon.js";
import {showDiagnosis} from "./diagnosis.js";
import {find, instantiate, setLook, setText} from "./dom.js";
import {showAge, showPicture} from "./picture.js";
import {angle, conditions, figure} from "./words.js";

/** @import {Result, Source} from "./types.js" */

/** @param {Source} source */
export function createSource({name}) {
  const card = instantiate("source");
  setText(card, ".name", name);
  const pause = find(card, ".pause", HTMLButtonElement);
  pause.addEventListener("click", () => send(pause.value, {source: name}));
  find(card, ".snapshot").addEventListener("click", () => send("snapshot", {source: name}));
  find(card, ".relearn").addEventListener("click", () => confirmRelearn(name));
  return card;
}

/**
 * Asks in a dialog of the page, since the browser's own would stop the polling.
 * @param {string} name
 */
function confirmRelearn(name) {
  const dialog = find(document, "#confirm", HTMLDialogElement);
  setText(dialog, "strong", name);
  find(dialog, ".cancel").onclick = () => dialog.close();
  find(dialog, ".primary").onclick = () => {
    dialog.close();
    send("relearn", {source: name});
  };
  dialog.showModal();
}

/**
 * @param {HTMLElement} card
 * @param {Source} source
 */
export function showSource(card, source) {
  const condition = conditions[source.condition];
  card.dataset.tone = condition.tone;
  setLook(find(card, ".pill"), condition);
  setText(card, ".pill span", condition.word);
  setText(card, ".facts", factsOf(source).filter(Boolean).join(" · "));
  find(card, ".pause", HTMLButtonElement).value = source.health?.paused ? "resume" : "pause";
  setText(card, ".pause", source.health?.paused ? "Resume" : "Pause");
  setText(card, ".problem", source.health?.problem ? `Problem: ${source.health.problem}` : "");
  setText(card, ".profile", source.health?.profile ?? "");
  setText(card, ".notice", source.health?.notice ?? "");
  showAlerts(card, source);
  showDiagnosis(card, source);
  showPicture(card, source);
  showFinding(card, source.result);
  showRose(find(card, ".rose"), source.result);
  showScales(find(card, ".scales ol"), source.result?.scales ?? []);
}

/** @param {HTMLElement} card */
export function showLostSource(card) {
  setLook(find(card, ".pill"), {tone: "lost", icon: "gone"});
  setText(card, ".pill span", "Unknown");
  showAge(card, true);
}

/** @param {Source} source */
function factsOf({result, health}) {
  return [
    result && `${result.width} × ${result.height}`,
    health?.fps && `${health.fps < 10 ? health.fps.toPrecision(2) : health.fps.toFixed(0)} frames/s`,
    health?.analysis_ms && `${figure(Number(health.analysis_ms.toPrecision(2)))} ms`,
    health?.dropped_frames && `${health.dropped_frames} dropped`,
    health?.damaged_frames && `${health.damaged_frames} damaged`,
  ];
}

/** @param {Result} result */
function verdictOf({verdict, reason, angle_deg}) {
  switch (verdict) {
    case "anisotropic":
      return angle_deg === null ? "Anisotropic" : `Anisotropic at ${angle(angle_deg)}`;
    case "isotropic":
      return "Isotropic";
    default:
      return `Undecided: ${reason}`;
  }
}

/**
 * @param {HTMLElement} card
 * @param {Result?} result
 */
function showFinding(card, result) {
  setText(card, ".verdict", result ? verdictOf(result) : "No result yet");
  const numbers = result === null ? [] : [
    result.verdict === "anisotropic" && result.angle_ci_deg !== null && `± ${Math.max(result.angle_ci_deg, 0.1).toFixed(1)}°`,
    result.strength !== null && `strength ${result.strength.toFixed(2)}`,
    result.p !== null && (result.p < 1e-6 ? "p < 1e-6" : `p = ${result.p < 0.01 ? result.p.toExponential(0) : result.p.toFixed(2)}`),
  ];
  setText(card, ".numbers", numbers.filter(Boolean).join(" · "));
  setText(card, ".warnings", result?.warnings ? `Caution: ${result.warnings.join("; ")}` : "");
  const file = result?.file ? result.file + (result.page ? `, page ${result.page}` : "") : "";
  setText(card, ".file", file);
  find(card, ".file").title = file;
}
