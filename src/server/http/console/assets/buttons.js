// Buttons that change something in Shield. A click on one counts only if it was aimed at it.
//
// The page changes by itself: a banner appears, a row goes. A click that was on its way would then land on
// whatever has moved under the pointer. So a button ignores the pointer for a moment after it has moved.

import { attempt, h, toast } from "./dom.js";

/** The time that a person needs to notice a change and hold back a click or a key. */
export const REACTION_MS = 700;

/** Where each button was last seen, and when it last moved. @type {WeakMap<Element, object>} */
const places = new WeakMap();
const measureAll = () => document.querySelectorAll("button.aimed").forEach(measure);
new MutationObserver(measureAll).observe(document.body, { childList: true, subtree: true });
addEventListener("resize", () => document.querySelectorAll("button.aimed").forEach((button) => places.delete(button)));

/**
 * A button that does `work`, one run at a time, and shows a failure. With the class `aimed` it also
 * ignores the second half of a double click, and a click just after it has moved.
 * @param {string} name as for `h`
 * @param {() => Promise<unknown>} work
 * @param {...unknown} label
 */
export function button(name, work, ...label) {
  const element = h(name, { type: "button", onclick: attempt(click) }, label);

  /** @param {MouseEvent} event */
  async function click({ detail: clicks }) {
    if (element.ariaBusy) return;
    // A key makes a click whose count is 0.
    if (clicks > 0 && element.matches(".aimed")) {
      if (clicks > 1) return;
      if (Date.now() - measure(element).movedAt < REACTION_MS) {
        return toast("The page moved as you clicked, so nothing was done.", "warn");
      }
    }
    element.ariaBusy = "true";
    await work().finally(() => (element.ariaBusy = null));
  }

  return element;
}

/** @param {Element} element */
function measure(element) {
  const { left, top } = element.getBoundingClientRect();
  const place = { left, top, pageTop: top + scrollY, movedAt: 0 };
  const last = places.get(element) ?? place;
  const differs = (key) => Math.abs(place[key] - last[key]) > 4;
  // Scrolling changes only `top`, or only `pageTop` for a button that is fixed to the window.
  place.movedAt = differs("left") || (differs("top") && differs("pageTop")) ? Date.now() : last.movedAt;
  places.set(element, place);
  return place;
}
