// A dry run: what the policy makes of an action.

import { api, latestOnly } from "../api.js";
import { attempt, fill, h, heading } from "../dom.js";
import { prose } from "../reasons.js";
import { verdictParts } from "../verdict.js";

const FORECASTS = {
  ALLOW: ["good", "It would be allowed"],
  ESCALATE: ["warn", "A human would be asked"],
  BLOCK: ["bad", "It would be blocked"],
};
/** A dry run can call the judge, which has its own time-out and retries. */
const PATIENCE_MS = 120_000;
/** The reasons for an opaque effect that point to a slip of the hand, and not to an action that is hard to read. */
const SLIP = /^opaque .* \((it is not valid shell syntax|`[^`]+` is missing|`[^`]+` is empty, or is not text)\)$/s;
const SHELL = "execute_command";
/** The choice for a tool that is not in the list. No tool has this name. */
const OTHER = " ";
const EXAMPLES = {
  read_file: { path: "src/main.rs" },
  write_file: { path: "notes.txt", content: "Hello" },
  edit_file: { path: "src/main.rs", old_string: "one", new_string: "two" },
  delete_file: { path: "notes.txt" },
  delete_directory: { path: "build" },
  list_directory: { path: "src" },
  move_file: { source: "notes.txt", destination: "docs/notes.txt" },
  copy_file: { source: "notes.txt", destination: "docs/notes.txt" },
  http_request: { method: "POST", url: "https://example.com/orders", body: "id=7" },
  web_fetch: { url: "https://example.com/docs" },
  web_search: { query: "tokio select cancel safety" },
  send_email: { to: "ada@example.com", subject: "Hello", body: "Hello" },
  send_message: { channel: "general", text: "Hello" },
};

/** @param {HTMLElement} root @param {{signal: AbortSignal}} context */
export function show(root, context) {
  const plain = { spellcheck: "false", autocapitalize: "off", autocomplete: "off" };
  const input = (name, label, value) => h("label", {}, label, h("input", { ...plain, name, value }));
  const choices = [[SHELL, "A shell line"], ...Object.keys(EXAMPLES).map((type) => [type, type]), [OTHER, "A tool of your own"]];
  const type = h("select", { name: "type", onchange: retype }, choices.map(([value, name]) => h("option", { value }, name)));
  const [tool, caption] = [input("tool", "The tool's name", "refund"), h("span")];
  const action = h("textarea", {
    ...plain,
    name: "action",
    required: true,
    placeholder: "git push --force origin main",
    onkeydown: (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && form.requestSubmit(),
  });
  const result = h("div.result", { "aria-live": "polite" });
  /** What was typed for each type, so that looking at another loses nothing. */
  const drafts = new Map();
  let shownType = SHELL;

  function retype() {
    drafts.set(shownType, action.value);
    shownType = type.value;
    action.value = drafts.get(shownType) ?? JSON.stringify(EXAMPLES[shownType] ?? { order: "A-7", amount: 120 }, null, 2);
    action.rows = shownType === SHELL ? 3 : 6;
    tool.hidden = shownType !== OTHER;
    fill(caption, shownType === SHELL ? "The line" : "Its payload, as JSON");
  }

  const judge = latestOnly(context.signal, async (signal) => {
    const { action, type, tool, ...place } = Object.fromEntries(new FormData(form));
    const what = type === SHELL ? { action_type: SHELL, payload: { command: action } } : { action_type: type === OTHER ? tool.trim() : type, payload_json: action };
    fill(result, h("p.minor", {}, "Judging…"));
    try {
      const verdict = await api("/v1/console/try", { method: "POST", body: { ...what, ...place }, signal, patience: PATIENCE_MS });
      const slip = verdict.effects.map((effect) => effect.match(SLIP)?.[1]).find(Boolean);
      if (verdict.mistake) fill(result, notJudged(verdict.mistake));
      else fill(result, slip ? mistyped(slip, verdict) : forecast(verdict));
    } catch (error) {
      if (!signal.aborted) fill(result, notJudged(error.message));
    }
  });
  const submit = (event) => {
    event.preventDefault();
    return judge();
  };
  // A verdict must not stand beneath an action that has been edited since.
  const form = h(
    "form.card",
    { onsubmit: attempt(submit), oninput: () => result.classList.add("stale") },
    h("label", {}, "Type", type),
    tool,
    h("label.wide", {}, caption, action),
    input("agent", "Agent"),
    input("user", "User"),
    input("cwd", "Folder", "/home/dev/project"),
    input("home", "Home", "/home/dev"),
    h("p.wide", {}, h("button.primary", {}, "Try it")),
  );
  form.addEventListener("submit", () => result.classList.remove("stale"));
  retype();
  fill(root, heading("Try an action", "It is judged and audited as a dry run. Nothing runs, and nobody is asked."), form, result);
}

/** @param {string} why */
function notJudged(why) {
  return h("article.card.request", {}, h("header", {}, h("h2", {}, "It was not judged"), h("span.pill.plain", {}, "no verdict")), prose(why));
}

/** An agent that sent it would get a verdict all the same, so that is there to unfold, with no remedy. */
function mistyped(slip, verdict) {
  const header = h("header", {}, h("h2", {}, "This looks mistyped"), h("span.pill.plain", {}, "not understood"));
  const parts = h("div.request", {}, h("h2", {}, FORECASTS[verdict.would ?? verdict.decision][1]), verdictParts({ record: { ...verdict, findings: [] } }));
  const asTyped = h("details.fold", {}, h("summary", {}, "What an agent would get for it as it is"), parts);
  return h("article.card.request", {}, header, prose(`Shield cannot read it: ${slip}.`), asTyped);
}

function forecast(verdict) {
  const word = verdict.would ?? verdict.decision;
  const [tone, title] = FORECASTS[word];
  const header = h("header", {}, h("h2", {}, title), h(`span.pill.${tone}`, {}, word));
  return h("article.card.request", {}, header, verdictParts({ record: verdict, remedy: verdict.remedy }));
}
