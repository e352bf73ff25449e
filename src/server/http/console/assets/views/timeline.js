// One session's steps, in the order in which they were proposed.

import { api, repeat } from "../api.js";
import { button } from "../buttons.js";
import { empty, fill, h, heading, query } from "../dom.js";
import { pause } from "../pauses.js";
import { verdictRow } from "../verdict.js";
import { verdictFeed } from "./activity.js";
import { totals } from "./sessions.js";

const REFRESH_MS = 5000;

/** @param {HTMLElement} root @param {{signal: AbortSignal, filters: Record<string, string>}} context */
export async function show(root, { signal, filters: { session } }) {
  if (!session) return location.replace("#/sessions");
  const about = h("span");
  async function describe() {
    const [found] = (await api(`/v1/sessions?${query({ session })}`, { signal })).sessions;
    fill(about, found && [totals(found), ` · ${found.status}`, found.stop_reason && ` (${found.stop_reason})`]);
  }
  const none = empty("This session has no step", "Its records may have been pruned.");
  const row = (verdict) => verdictRow({ ...verdict, agent: null }, signal);
  const [list] = await Promise.all([verdictFeed({ session }, { row, none, oldestOnTop: true, signal }), describe()]);
  repeat(REFRESH_MS, signal, describe);
  const stop = button("button.stop", () => pause({ session }), "Pause this session");
  fill(root, h("div.titled", {}, heading(["Session ", h("code", {}, session)], about), stop), list.element);
}
