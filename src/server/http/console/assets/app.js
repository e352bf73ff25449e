// The console's frame: the login, the tabs, and which view is shown.
//
// A view is a module with `show(root, {signal, roles, argument, filters})`. It fills `root`, and stops what it
// started when `signal` aborts. The last two come from the address: `#/NAME/ARGUMENT?FILTERS`.

import { KEY, adopt, api, connection, sleep } from "./api.js";
import { button } from "./buttons.js";
import { empty, fill, h } from "./dom.js";
import { listen, live } from "./live.js";
import { followPauses, pause } from "./pauses.js";
import * as activity from "./views/activity.js";
import * as dashboard from "./views/dashboard.js";
import * as grants from "./views/grants.js";
import * as settled from "./views/history.js";
import * as pending from "./views/pending.js";
import * as sessions from "./views/sessions.js";
import * as timeline from "./views/timeline.js";
import * as trial from "./views/try.js";

/** A login sees the views for which it has one of the roles. One with no title has no tab, and stands under that of its `parent`. */
const VIEWS = [
  { name: "pending", title: "Pending", roles: ["approver"], module: pending },
  { name: "history", title: "History", roles: ["approver"], module: settled },
  { name: "dashboard", title: "Dashboard", roles: ["operator", "auditor"], module: dashboard },
  { name: "activity", title: "Activity", roles: ["operator", "auditor"], module: activity },
  { name: "sessions", title: "Sessions", roles: ["operator", "auditor"], module: sessions },
  { name: "timeline", parent: "sessions", roles: ["operator", "auditor"], module: timeline },
  { name: "grants", title: "Grants", roles: ["approver", "operator"], module: grants },
  { name: "try", title: "Try", roles: ["approver", "operator"], module: trial },
];

const RETRY_MS = 2000;

const slot = (id) => document.getElementById(id);
const loggedIn = new AbortController();
let viewing = new AbortController();
/** The session that this page shows, as JSON. */
let login = null;
let isCheckingLogin = false;

connection.addEventListener("unauthorized", checkLogin);
addEventListener("storage", ({ key }) => key === KEY && checkLogin());
start();

async function start() {
  const [, name, key] = location.hash.split("/");
  if (name === "key" || name === "expired") history.replaceState(null, "", "/");
  if (name === "expired") return showLogin("That link was already used, or is too old");
  while (!login) {
    try {
      if (name === "key") await adopt(key);
      showFrame(await api("/v1/console/session"));
    } catch (error) {
      if (error.status === 401) return showLogin("You are not logged in");
      fill(slot("view"), empty(error.message, "This page keeps trying."));
      await sleep(RETRY_MS);
    }
  }
}

/** Tabs share one login. When another tab changes it, this one must not go on showing one name and acting as another. */
async function checkLogin() {
  if (isCheckingLogin) return;
  isCheckingLogin = true;
  const read = () => api("/v1/console/session");
  try {
    // A new login sets its cookie a moment before its key, and a call between the two is refused.
    const session = await read().catch(() => sleep(RETRY_MS).then(read));
    if (JSON.stringify(session) !== login) location.reload();
  } catch (error) {
    if (error.status === 401 && !loggedIn.signal.aborted) showLogin("You are not logged in");
  }
  isCheckingLogin = false;
}

/** @param {{name: string, org: string, roles: string[]}} session */
function showFrame(session) {
  login = JSON.stringify(session);
  const views = VIEWS.filter(({ roles }) => roles.some((role) => session.roles.includes(role)));

  const status = h("span.status", { role: "status" });
  const badge = h("span.badge");
  const tab = ({ name, title }) => h("a", { href: `#/${name}` }, title, name === "pending" && badge);
  fill(slot("tabs"), views.filter(({ title }) => title).map(tab));
  const mayPause = session.roles.some((role) => role !== "auditor");
  fill(slot("controls"), status, mayPause && button("button.stop", () => pause({}), "Pause all"));
  const logOut = button("button.link.aimed", leave, "Log out");
  fill(slot("account"), `${session.name}, in the organisation ${session.org}. `, logOut);

  const { signal } = loggedIn;
  const listens = session.roles.includes("approver");
  const showStatus = () => {
    const isOn = live.connected && connection.isUp;
    const waiting = live.pending.size;
    document.title = waiting ? `(${waiting}) Shield` : "Shield";
    badge.textContent = waiting || "";
    status.textContent = listens ? (isOn ? "Listening" : "Reconnecting") : "";
    status.classList.toggle("on", isOn);
    slot("outage").hidden = connection.isUp;
  };
  live.addEventListener("change", showStatus, { signal });
  for (const name of ["lost", "back"]) connection.addEventListener(name, showStatus, { signal });
  addEventListener("hashchange", () => route(views), { signal });
  if (listens) listen(login, signal);
  if (mayPause) followPauses(signal);
  route(views);
}

/** @param {typeof VIEWS} views */
function route(views) {
  const { pathname, searchParams } = new URL(location.hash.slice(1).replace(/^\/*/, "/"), location.origin);
  const [, name, argument] = pathname.split("/");
  const view = views.find((view) => view.name === name) ?? views[0];
  for (const tab of slot("tabs").children) {
    tab.ariaCurrent = tab.hash === `#/${view.parent ?? view.name}` ? "page" : null;
    if (tab.ariaCurrent) tab.parentElement.scrollLeft = tab.offsetLeft - innerWidth / 2;
  }
  viewing.abort();
  viewing = new AbortController();
  const root = h(`div.${view.name}-view`);
  fill(slot("view"), root);
  scrollTo({ top: 0 });
  showView(view, root, { signal: viewing.signal, argument, roles: JSON.parse(login).roles, filters: Object.fromEntries(searchParams) });
}

/** Shows a view, and tries again for as long as it fails and is wanted. */
async function showView(view, root, context) {
  while (!context.signal.aborted) {
    const failed = new AbortController();
    try {
      return await view.module.show(root, { ...context, signal: AbortSignal.any([context.signal, failed.signal]) });
    } catch (error) {
      failed.abort();
      fill(root, empty("This view cannot be shown", error.message));
      // Asking again does not mend a request that Shield has refused.
      if (error.status >= 400 && error.status < 500) return;
      await sleep(RETRY_MS);
    }
  }
}

async function leave() {
  await api("/v1/console/session", { method: "DELETE" });
  showLogin("You have logged out");
}

/** @param {string} title */
function showLogin(title) {
  loggedIn.abort();
  viewing.abort();
  login = null;
  document.title = "Shield";
  slot("outage").hidden = true;
  for (const id of ["tabs", "controls", "pauses", "account"]) fill(slot(id));
  fill(slot("view"), empty(title, "Run ", h("code", {}, "shield console"), " in a terminal. It opens a link that logs you in."));
}
