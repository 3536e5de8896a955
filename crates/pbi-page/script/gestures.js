// Turns the mouse, touch and keys into moves of the view, and into what the user points at.

import { byId } from "./dom.js";

/** @import { Stage } from "./stage.js" */
/** @typedef {[number, number]} Place */

/**
 * Places are on the screen, and `reach` is how many pixels the aim may be off. An outline is on the map.
 * @typedef {object} Listener
 * @property {(place: Place | null, reach: number) => void} hover
 * @property {(place: Place, reach: number) => void} pick
 * @property {(outline: Place[]) => void} lasso
 * @property {() => void} back
 */

/** In pixels: how near a point the aim must be, and how far a press may slip and still be a click. */
const REACH = { mouse: 10, touch: 22, keys: 40 };
const SLIP = { mouse: 4, touch: 10 };
const KEY_STEP = 40;
const ZOOM_STEP = 1.5;

/**
 * @param {Stage} stage
 * @param {Listener} listener
 */
export function listen(stage, listener) {
  const lassoButton = byId("lasso", HTMLButtonElement);
  const isLassoing = () => lassoButton.ariaPressed === "true";
  const setLassoing = (/** @type {boolean} */ isOn) => {
    lassoButton.ariaPressed = String(isOn);
    stage.element.classList.toggle("lassoing", isOn);
  };
  const move = (/** @type {() => void} */ change) => {
    change();
    stage.moved();
    listener.hover(null, 0);
  };
  const { view } = stage;
  const buttons = {
    "zoom-in": () => move(() => view.zoomBy(ZOOM_STEP)),
    "zoom-out": () => move(() => view.zoomBy(1 / ZOOM_STEP)),
    fit: () => move(() => view.fit()),
    outside: () => move(() => view.fit(view.whole)),
    lasso: () => setLassoing(!isLassoing()),
  };
  for (const [id, action] of Object.entries(buttons)) byId(id, HTMLButtonElement).onclick = action;

  /** @returns {Place} */
  const middle = () => [view.width / 2, view.height / 2];
  const step = (/** @type {number} */ right, /** @type {number} */ down) => () => {
    move(() => view.pan(KEY_STEP * right, KEY_STEP * down));
    listener.hover(middle(), REACH.keys);
  };
  listenToKeys(stage.element, {
    ArrowLeft: step(1, 0),
    ArrowRight: step(-1, 0),
    ArrowUp: step(0, 1),
    ArrowDown: step(0, -1),
    "+": buttons["zoom-in"],
    "=": buttons["zoom-in"],
    "-": buttons["zoom-out"],
    0: buttons.fit,
    l: buttons.lasso,
    Enter: () => listener.pick(middle(), REACH.keys),
    Escape: () => (isLassoing() ? setLassoing(false) : listener.back()),
    "/": () => byId("search", HTMLInputElement).focus(),
  });
  listenToPointers(stage, move, isLassoing, {
    ...listener,
    lasso(outline) {
      setLassoing(false);
      listener.lasso(outline);
    },
  });
}

/**
 * @param {HTMLElement} map
 * @param {Record<string, (() => void) | undefined>} actions
 */
function listenToKeys(map, actions) {
  document.addEventListener("keydown", (event) => {
    const { target, key } = event;
    const action = actions[key.length === 1 ? key.toLowerCase() : key];
    const isTyping = target instanceof HTMLInputElement || target instanceof HTMLSelectElement;
    // Elsewhere, arrows scroll and Enter presses a button.
    const isForMap = target === map || target === document.body || key.length === 1 || key === "Escape";
    if (!action || isTyping || !isForMap || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    if (key.startsWith("Arrow")) {
      map.classList.add("keyed");
      map.focus();
    }
    action();
  });
}

/**
 * @param {Stage} stage
 * @param {(change: () => void) => void} move
 * @param {() => boolean} isLassoing
 * @param {Listener} listener
 */
function listenToPointers(stage, move, isLassoing, listener) {
  const { element, view, marks } = stage;
  /** @type {Map<number, Place>} */
  const pressed = new Map();
  /** @type {"click" | "drag" | "lasso"} */
  let gesture = "click";
  const kindOf = (/** @type {PointerEvent} */ event) => (event.pointerType === "mouse" ? "mouse" : "touch");
  /** @type {(event: MouseEvent) => Place} */
  const placeOf = (event) => {
    const { left, top } = element.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  };

  element.onpointerdown = (event) => {
    if (event.button !== 0) return;
    element.setPointerCapture(event.pointerId);
    element.classList.remove("keyed");
    pressed.set(event.pointerId, placeOf(event));
    gesture = pressed.size > 1 ? "drag" : isLassoing() || event.shiftKey ? "lasso" : "click";
    marks.lasso = gesture === "lasso" ? [view.toMap(...placeOf(event))] : [];
    if (gesture === "lasso") listener.hover(null, 0);
  };
  element.onpointermove = (event) => {
    const [place, last] = [placeOf(event), pressed.get(event.pointerId)];
    if (!last) return listener.hover(place, REACH[kindOf(event)]);
    const [right, down] = [place[0] - last[0], place[1] - last[1]];
    if (gesture === "click" && Math.hypot(right, down) < SLIP[kindOf(event)]) return;
    pressed.set(event.pointerId, place);
    if (gesture === "lasso") {
      marks.lasso.push(view.toMap(...place));
      return stage.drawMarks();
    }
    gesture = "drag";
    const other = [...pressed.values()].find((held) => held !== place);
    move(() => (other ? pinch(other, last, place) : view.pan(right, down)));
  };
  element.onpointerup = element.onpointercancel = (event) => {
    if (!pressed.delete(event.pointerId)) return;
    const outline = marks.lasso.splice(0);
    stage.drawMarks();
    if (event.type === "pointercancel") return;
    if (gesture === "lasso" && outline.length > 2) listener.lasso(outline);
    if (gesture !== "click") return;
    listener.pick(placeOf(event), REACH[kindOf(event)]);
    // The tooltip would hide the answer. A finger cannot hover, so it keeps it.
    if (kindOf(event) === "mouse") listener.hover(null, 0);
  };
  // A finger leaves as it lifts, and what it tapped should stay in sight.
  element.onpointerleave = (event) => kindOf(event) === "mouse" && listener.hover(null, 0);
  element.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      // Some browsers count lines. A pinch on a touchpad comes as small steps with Ctrl.
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
      move(() => view.zoomBy(2 ** -Math.max(-1, Math.min(1, pixels / 300)), ...placeOf(event)));
    },
    { passive: false },
  );

  /**
   * One finger is still while the other moves.
   * @param {Place} still
   * @param {Place} from
   * @param {Place} to
   */
  function pinch(still, from, to) {
    const span = (/** @type {Place} */ place) =>
      Math.max(1, Math.hypot(place[0] - still[0], place[1] - still[1]));
    view.pan((to[0] - from[0]) / 2, (to[1] - from[1]) / 2);
    view.zoomBy(span(to) / span(from), (still[0] + to[0]) / 2, (still[1] + to[1]) / 2);
  }
}
