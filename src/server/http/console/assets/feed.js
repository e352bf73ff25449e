// A list that is read a page at a time, the newest first, and that keeps itself up to date.

import { latestOnly, repeat } from "./api.js";
import { attempt, fill, h, reconcile } from "./dom.js";

const REFRESH_MS = 2000;
/** A list that has grown past this by itself starts again from the newest, or a tab that is left open would fill up. */
const MOST_ROWS = 1000;

/**
 * @typedef {{items: object[], next: string | null}} Page
 * @param {object} options
 * @param {(cursor: string | null, signal: AbortSignal) => Promise<Page>} options.read
 * @param {(known: object[], signal: AbortSignal) => Promise<Page>} [options.readNews] cheaper than the first page
 * @param {(item: object) => HTMLElement} options.row
 * @param {(item: object) => string} [options.idOf] rows are ordered by it
 * @param {(item: object) => string} [options.versionOf] a row is made again when it changes
 * @param {HTMLElement} options.none shown when there is no row
 * @param {boolean} [options.oldestOnTop]
 * @param {AbortSignal} options.signal
 * @returns {Promise<{element: HTMLElement, restart: () => Promise<void>}>} once it has its first page
 */
export async function feed({ read, readNews, row, idOf = ({ id }) => id, versionOf = idOf, none, oldestOnTop = false, signal }) {
  /** By id. `held` came while a row was being read, and would have pushed it down the page. */
  let [shown, held, cursor, hasGap] = [new Map(), new Map(), null, false];
  let isLoading = false;
  const list = h("div.card.rows");
  const older = h("button.older", { onclick: attempt(() => load(cursor)) }, oldestOnTop ? "Show earlier" : "Show older");
  const news = h("button.primary.news", { onclick: attempt(async () => showNews()) });
  const add = (map, items) => items.forEach((item) => map.set(idOf(item), item));

  /** Whatever is being read for the list is cancelled by a later read, so no reply to an old filter is shown. */
  const exclusively = latestOnly(signal, (signal, work) => work(signal));

  function load(from) {
    return exclusively(async (signal) => {
      isLoading = true;
      list.ariaBusy = "true";
      const page = await read(from, signal).finally(() => signal.aborted || (isLoading = false));
      if (!from) [shown, held, hasGap] = [new Map(), new Map(), false];
      add(shown, page.items);
      cursor = page.next;
      list.ariaBusy = null;
      draw();
    }).catch((error) => {
      // The rows of the last filter must not pass for those of this one.
      hasGap ||= !from;
      throw error;
    });
  }

  async function refresh(signal) {
    const page = await (readNews?.([...shown.values(), ...held.values()], signal) ?? read(null, signal));
    const isKnown = (item) => shown.has(idOf(item)) || held.has(idOf(item));
    // More has come than one page holds, so the list starts again from the newest.
    hasGap ||= Boolean(page.next) && page.items.length > 0 && !page.items.some(isKnown);
    add(shown, page.items.filter((item) => shown.has(idOf(item))));
    add(held, page.items.filter((item) => !shown.has(idOf(item))));
    hasGap ||= !oldestOnTop && held.size > 0 && shown.size + held.size > MOST_ROWS;
  }

  function showNews() {
    if (hasGap) return load(null);
    add(shown, [...held.values()]);
    held.clear();
    draw();
  }

  function draw() {
    const items = [...shown].sort(([a], [b]) => (a < b === oldestOnTop ? -1 : 1)).map(([, item]) => item);
    reconcile(list, items, versionOf, row);
    list.hidden = items.length === 0;
    none.hidden = items.length > 0 || Boolean(cursor);
    older.hidden = !cursor;
    news.hidden = held.size === 0;
    fill(news, `Show ${held.size}${hasGap ? " or more" : ""} new`);
  }

  await load(null);
  repeat(REFRESH_MS, signal, async () => {
    if (isLoading) return;
    if (list.ariaBusy && hasGap) return load(null);
    if (!hasGap) await exclusively(refresh);
    if (isLoading) return;
    const isReading = !oldestOnTop && (list.querySelector(":scope > [open]") || list.getBoundingClientRect().top < 0);
    return isReading ? draw() : showNews();
  });
  const element = h("div.feed", {}, news, oldestOnTop ? [older, list] : [list, older], none);
  return { element, restart: () => load(null) };
}
