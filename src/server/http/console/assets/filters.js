// The bar of filters over a view. The filters live in the address, so a view can be linked to, and Back works.

import { address, h } from "./dom.js";

const TYPING_MS = 250;
const NAMES = { agent: "Agent", user: "User", session: "Session", tool: "Tool", rule: "Rule" };
export const PERIODS = { 1: "Last hour", 24: "Last 24 hours", 168: "Last 7 days", 720: "Last 30 days" };

/** Those of the filters that are names, which every view takes. @param {Record<string, string>} filters */
export function namesOf(filters) {
  return Object.fromEntries(Object.entries(filters).filter(([key]) => key in NAMES));
}

/**
 * A bar that edits `filters` in place, keeps the address in step, and then calls `changed`.
 * @param {string} view
 * @param {Record<string, string>} filters
 * @param {object} options
 * @param {Record<string, [string, [string, string][]]>} options.selects for each key, a label and the choices
 * @param {Record<string, (value: string) => unknown>} [options.chips] for each key that only a link sets, its words
 * @param {() => void} options.changed
 * @param {AbortSignal} options.signal
 */
export function filterBar(view, filters, { selects, chips = {}, changed, signal }) {
  let timer;
  signal.addEventListener("abort", () => clearTimeout(timer));

  function set(key, value, delay = 0) {
    if (value) filters[key] = value;
    else Reflect.deleteProperty(filters, key);
    clearTimeout(timer);
    timer = setTimeout(() => {
      history.replaceState(null, "", address(view, filters));
      changed();
    }, delay);
  }

  const select = ([key, [label, choices]]) => {
    const all = filters[key] && !choices.some(([value]) => value === filters[key]) ? [...choices, [filters[key], filters[key]]] : choices;
    const options = all.map(([value, name]) => h("option", { value, selected: value === (filters[key] ?? "") }, name));
    return h("select", { name: key, "aria-label": label, onchange: ({ target }) => set(key, target.value) }, options);
  };
  const input = ([key, label]) =>
    h("input", {
      type: "search",
      name: key,
      value: filters[key],
      placeholder: label,
      "aria-label": label,
      autocapitalize: "off",
      spellcheck: "false",
      oninput: ({ target }) => set(key, target.value.trim(), TYPING_MS),
    });
  const chip = ([key, words]) => {
    const remove = ({ currentTarget }) => {
      currentTarget.remove();
      set(key, "");
    };
    return filters[key] && h("button.chip", { onclick: remove, title: "Remove this filter" }, h("span", {}, words(filters[key])), "×");
  };
  return h(
    "search.filters",
    {},
    h("div.fields", {}, Object.entries(selects).map(select), Object.entries(NAMES).map(input)),
    h("div.chips", {}, Object.entries(chips).map(chip)),
  );
}
