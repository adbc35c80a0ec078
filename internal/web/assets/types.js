// What the daemon sends, as in ../state.go, for the type checker.

/**
 * @typedef {"ok"|"finished"|"learning"|"waiting"|"paused"|"stopped"|"shelved"|"degraded"|"acknowledged"|"silent"|"offline"|"alert"} Condition
 *
 * @typedef {object} State
 * @property {string} version
 * @property {string} device
 * @property {Condition} condition
 * @property {string} problem
 * @property {string} stalled
 * @property {Health?} health
 * @property {Source[]} sources
 * @property {AlertEvent[]} events
 *
 * @typedef {object} Health
 * @property {number} uptime_s
 * @property {number} memory_bytes
 * @property {boolean} connected
 * @property {{results: number, events: number, evicted_results: number, on_disk: boolean}} backlog
 *
 * @typedef {object} Source
 * @property {string} name
 * @property {Condition} condition
 * @property {SourceHealth?} health
 * @property {Result?} result
 * @property {Diagnosis?} diagnosis
 * @property {{stamp: number, age_s: number, has_spectrum: boolean, diagram: Diagram?}?} preview
 * @property {Alert[]} alerts
 *
 * @typedef {object} SourceHealth
 * @property {boolean} online
 * @property {boolean} paused
 * @property {number} fps
 * @property {number} analysis_ms
 * @property {number} dropped_frames
 * @property {number} damaged_frames
 * @property {string} [problem]
 * @property {string} [profile]
 * @property {string} [notice]
 *
 * @typedef {object} Result
 * @property {string} [file]
 * @property {number} [page]
 * @property {number} width
 * @property {number} height
 * @property {string} verdict
 * @property {string} [reason]
 * @property {number?} p
 * @property {number?} strength
 * @property {number?} angle_deg
 * @property {number?} angle_ci_deg
 * @property {Scale[]?} scales
 * @property {string[]} [warnings]
 * @property {{oriented_fraction: number, histogram: number[]?}} [segmentation]
 *
 * @typedef {{acceptable: boolean?, message?: string, blur: Blur?, findings: Finding[]}} Diagnosis
 * @typedef {{major_px: number, minor_px: number, angle_deg: number, major_um?: number, minor_um?: number}} Blur
 * @typedef {{kind: string, message: string}} Finding
 *
 * @typedef {object} Diagram
 * @property {number} width
 * @property {number} height
 * @property {Ellipse?} blur
 * @property {Ellipse?} one_pixel
 * @property {number} magnification
 * @property {(Ellipse & {kind: string})[]} marks
 *
 * @typedef {{centre: number[], a: number[], b: number[]}} Ellipse
 *
 * @typedef {{px: number, p: number, strength: number, angle_deg: number}} Scale
 * @typedef {{kind: string, cause: string, file: string, message: string, condition: Condition, age_s: number, shelved_s: number}} Alert
 * @typedef {{id: string, source: string, event: string, kind: string, cause?: string, file?: string, message: string, age_s: number}} AlertEvent
 *
 * @typedef {{seconds: number, steps: number, sources: {name: string, points: Point[]}[]}} Trends
 *
 * @typedef {object} Point
 * @property {number} step
 * @property {number?} strength
 * @property {number?} hurst
 * @property {number?} brightness
 * @property {number?} angle_deg
 * @property {number?} blur_major_px
 * @property {number?} blur_minor_px
 * @property {boolean} alerting
 *
 * @typedef {{source?: string, kind?: string, seconds?: number}} Command
 * @typedef {{ok: boolean, error?: string, files?: string[]}} Reply
 */
export {};
