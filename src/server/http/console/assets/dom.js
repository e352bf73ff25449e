// Builds the page. Strings only ever become text nodes, so nothing that an agent wrote can become markup.

import { spell } from "./text.js";

/**
 * An element. `name` is a tag with any classes, such as `p.note.wide`. A property that starts
 * with `on` is a listener, and any other is an attribute. Children that are null or false are left out.
 * @param {string} name
 * @param {Record<string, unknown>} [properties]
 * @param {...unknown} children
 * @returns {HTMLElement}
 */
export function h(name, properties = {}, ...children) {
  const [tag, ...classes] = name.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  for (const [key, value] of Object.entries(properties)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(key, value === true ? "" : value);
  }
  return fill(element, children);
}

/**
 * Replaces an element's children. Hidden characters in strings are spelt out.
 * @param {HTMLElement} element
 * @param {...unknown} children
 */
export function fill(element, ...children) {
  const nodes = document.createDocumentFragment();
  for (const child of children.flat(Infinity)) {
    if (child instanceof Node) nodes.append(child);
    else if (child !== false && child != null) spell(String(child), nodes);
  }
  element.replaceChildren(nodes);
  return element;
}

/** The elements that `reconcile` has made for each list, by key. @type {WeakMap<Element, Map<string, Element>>} */
const lists = new WeakMap();

/**
 * Makes a list show `items`. One that it already shows keeps its element, and so its focus and its state.
 * @template T
 * @param {HTMLElement} list
 * @param {T[]} items
 * @param {(item: T) => string} keyOf
 * @param {(item: T) => HTMLElement} make
 * @returns {Map<string, HTMLElement>} the elements by key
 */
export function reconcile(list, items, keyOf, make) {
  const before = lists.get(list) ?? new Map();
  const after = new Map(items.map((item) => [keyOf(item), before.get(keyOf(item)) ?? make(item)]));
  for (const [key, element] of before) if (!after.has(key)) element.remove();
  let next = list.firstElementChild;
  for (const element of after.values()) {
    if (element === next) next = next.nextElementSibling;
    else list.insertBefore(element, next);
  }
  lists.set(list, after);
  return after;
}

/** A query string. Values that are empty or missing are left out. @param {Record<string, unknown>} values */
export function query(values) {
  return String(new URLSearchParams(Object.entries(values).filter(([, value]) => value || value === 0)));
}

/** The address of a view under some filters. @param {string} view @param {Record<string, unknown>} filters */
export function address(view, filters) {
  return [`#/${view}`, query(filters)].filter(Boolean).join("?");
}

/** @param {string} view @param {Record<string, unknown>} filters @param {...unknown} label */
export function link(view, filters, ...label) {
  return h("a", { href: address(view, filters) }, label);
}

/** What a view shows when it has nothing to list. @param {string} title @param {...unknown} help */
export function empty(title, ...help) {
  return h("section.empty", {}, h("h2", {}, title), h("p", {}, help));
}

/** A view's title, and a line on what it shows. @param {unknown} title @param {unknown} about */
export function heading(title, about) {
  return h("header.heading", {}, h("h1", {}, title), h("p", {}, about));
}

/** A passing message. @param {unknown} message @param {"good" | "warn" | "bad"} tone */
export function toast(message, tone = "good") {
  const note = h(`p.toast.${tone}`, {}, message);
  document.getElementById("toasts").replaceChildren(note);
  setTimeout(() => note.remove(), tone === "bad" ? 20_000 : 5000);
}

/** A listener that shows its failure instead of losing it. @param {(event: Event) => Promise<unknown>} work */
export function attempt(work) {
  return (event) => work(event).catch((error) => error.name !== "AbortError" && toast(error.message, "bad"));
}

/** A time as the reader's clock has it. Today's has no date. @param {string} time @param {"short" | "medium"} [timeStyle] */
export function when(time, timeStyle = "short") {
  const date = new Date(time);
  const dateStyle = date.toDateString() === new Date().toDateString() ? undefined : "medium";
  return h("time", { datetime: time, title: time }, date.toLocaleString(undefined, { dateStyle, timeStyle }).replace(/\s/g, " "));
}
