// One session's steps, in the order in which they were proposed, each with the files that it changed.

import { api, repeat } from "../api.js";
import { button } from "../buttons.js";
import { empty, fill, h, heading, query } from "../dom.js";
import { pause } from "../pauses.js";
import { count } from "../text.js";
import { verdictRow } from "../verdict.js";
import { verdictFeed } from "./activity.js";
import { totals } from "./sessions.js";

const REFRESH_MS = 3000;
/** How many of the latest changes are read. */
const LATEST = 200;
const NAMED_FILES = 6;
const CHANGE_TONES = { deleted: "bad", overwritten: "warn", created: "good" };

/** @param {HTMLElement} root @param {{signal: AbortSignal, roles: string[], filters: Record<string, string>}} context */
export async function show(root, { signal, roles, filters: { session } }) {
  if (!session) return location.replace("#/sessions");
  const [about, isOperator] = [h("span"), roles.includes("operator")];
  /** What each step changed, by its evaluation. */
  let changes = new Map();
  let lastAt = null;
  const drawChanges = (slot) => fill(slot, changed(changes.get(slot.dataset.id)));

  async function refresh() {
    const [found] = (await api(`/v1/sessions?${query({ session })}`, { signal })).sessions;
    fill(about, found && [totals(found), ` · ${found.status}`, found.stop_reason && ` (${found.stop_reason})`]);
    // Comparing snapshots is work for Shield, so it is asked for only when the session has moved.
    if (!isOperator || found?.last_at === lastAt) return;
    const { actions } = await api(`/v1/undo?${query({ session, limit: LATEST })}`, { signal });
    changes = new Map(actions.map((action) => [action.evaluation_id, action]));
    lastAt = found?.last_at;
    root.querySelectorAll(".changes").forEach(drawChanges);
  }

  function row(verdict) {
    const element = verdictRow({ ...verdict, agent: null }, signal);
    element.querySelector("summary").append(drawChanges(h("ul.effects.changes", { "data-id": verdict.id })));
    return element;
  }

  const none = empty("This session has no step", "Its records may have been pruned.");
  const list = await verdictFeed({ session }, { row, none, oldestOnTop: true, signal });
  const stop = isOperator && button("button.stop", () => pause({ session }), "Pause this session");
  fill(root, h("div.titled", {}, heading(["Session ", h("code", {}, session)], about), stop), list.element);
  await refresh().catch((error) => about.append(` Changed files cannot be shown: ${error.message}`));
  repeat(REFRESH_MS, signal, refresh);
}

function line(tone, word, ...what) {
  return h("li", {}, h(`span.pill.${tone}`, {}, word), h("div", {}, what));
}

/** @param {object} [action] one of `/v1/undo` */
function changed(action) {
  if (!action) return [];
  const { files, more_files: unnamed, git } = action;
  const file = ({ change, path, not_saved: notSaved }) =>
    line(CHANGE_TONES[change] ?? "plain", change, h("code", {}, path), notSaved && h("span.minor", {}, " cannot be undone"));
  const more = Math.max(0, files.length - NAMED_FILES) + unnamed;
  return [
    files.slice(0, NAMED_FILES).map(file),
    more > 0 && line("plain", "changed", count(more, "more file")),
    git.length > 0 && line("plain", "git", git.join(", ")),
  ];
}
