// Every verdict, live, under the filters in the address. With `id`, that one verdict in full.

import { api } from "../api.js";
import { attempt, empty, fill, h, heading, link, query, when } from "../dom.js";
import { feed } from "../feed.js";
import { PERIODS, filterBar } from "../filters.js";
import { OUTCOMES, loadVerdict, verdictRow } from "../verdict.js";

/** Replicas' clocks differ, and a record is written a moment after its time is taken. */
const OVERLAP_MS = 5000;
/** How much one refresh reads. Past that, the list starts again from the newest. */
const [MOST_PAGES, LONGEST_PAGE] = [3, 200];
const SELECTS = {
  decision: ["Decision", [["", "Any decision"], ...Object.entries(OUTCOMES).map(([key, { name }]) => [key, name])]],
  hours: ["Period", [["", "Any time"], ...Object.entries(PERIODS)]],
};
const CHIPS = {
  since: (time) => ["From ", when(time)],
  until: (time) => ["Before ", when(time)],
  tier: (tier) => (tier === "none" ? "Refused before any tier" : `Decided at tier ${tier}`),
  asked: () => "Needed a human",
  judged: () => "Put to the judge",
  judge: (said) => `The judge said ${said}`,
  answer: (said) => (said === "approve" ? "A human approved" : "A human denied"),
};

/** @param {HTMLElement} root @param {{signal: AbortSignal, filters: Record<string, string>}} context */
export async function show(root, { signal, filters }) {
  if (filters.id) {
    const about = heading("One verdict", link("activity", {}, "All activity"));
    return fill(root, about, h("article.card.request", {}, await loadVerdict(filters.id, signal)));
  }
  const none = empty("No verdict matches", "New ones appear here as they are given.");
  const list = await verdictFeed(filters, { none, row: (verdict) => verdictRow(verdict, signal), signal });
  const bar = filterBar("activity", filters, { selects: SELECTS, chips: CHIPS, changed: attempt(list.restart), signal });
  fill(root, heading("Activity", "Every verdict, the newest first, as it is given."), bar, list.element);
}

/** A `feed` of the verdicts that `filters` select at the time of each read. */
export function verdictFeed(filters, options) {
  async function read(more, notBefore, signal) {
    const { hours, since, ...rest } = filters;
    const starts = [notBefore, hours && Date.now() - hours * 3_600_000, since && Date.parse(since)].filter(Boolean);
    // A time that this browser cannot read is sent as it is, for Shield to refuse.
    const from = starts.length > 0 && !Number.isNaN(Date.parse(since ?? 0)) ? new Date(Math.max(...starts)).toISOString() : since;
    const page = await api(`/v1/activity?${query({ ...rest, ...more, since: from })}`, { signal });
    return { items: page.verdicts, next: page.next_cursor };
  }
  const newest = (known) => known.reduce((time, { at }) => Math.max(time, Date.parse(at) - OVERLAP_MS), 0);
  // A verdict that waited is listed where it was proposed, so it can be pages behind the others of its moment.
  async function readNews(known, signal) {
    const [items, notBefore] = [[], newest(known)];
    let next = null;
    for (let pages = 0; pages === 0 || (next && pages < MOST_PAGES); pages++) {
      const page = await read({ limit: LONGEST_PAGE, cursor: next }, notBefore, signal);
      items.push(...page.items);
      next = page.next;
    }
    return { items, next };
  }
  return feed({
    read: (cursor, signal) => read({ cursor }, 0, signal),
    readNews,
    ...options,
  });
}
