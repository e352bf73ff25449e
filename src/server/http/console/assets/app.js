// The console's frame: the login, the tabs, and which view is shown.
//
// A view is a module with `show(root, {signal, argument})`. It fills `root`, and stops what it
// started when `signal` aborts. `argument` is what follows its name in the address.

import { adopt, api } from "./api.js";
import { attempt, empty, fill, h } from "./dom.js";
import { listen, live } from "./live.js";
import { followPauses, pause } from "./pauses.js";
import * as dashboard from "./views/dashboard.js";
import * as grants from "./views/grants.js";
import * as settled from "./views/history.js";
import * as pending from "./views/pending.js";
import * as trial from "./views/try.js";

/** A login sees the views for which it has one of the roles. */
const VIEWS = [
  { name: "pending", title: "Pending", roles: ["approver"], module: pending },
  { name: "history", title: "History", roles: ["approver"], module: settled },
  { name: "dashboard", title: "Dashboard", roles: ["operator"], module: dashboard },
  { name: "grants", title: "Grants", roles: ["approver", "operator"], module: grants },
  { name: "try", title: "Try", roles: ["approver", "operator"], module: trial },
];

const slot = (id) => document.getElementById(id);
const loggedIn = new AbortController();
let viewing = new AbortController();

addEventListener("loggedout", () => showLogin("You are not logged in"), { once: true });
start().catch((error) => {
  if (error.status === 401) showLogin("You are not logged in");
  else fill(slot("view"), empty(error.message, "Reload the page to try again."));
});

async function start() {
  const [, name, key] = location.hash.split("/");
  if (name === "key" || name === "expired") history.replaceState(null, "", "/");
  if (name === "expired") return showLogin("That link was already used, or is too old");
  if (name === "key") await adopt(key);
  const session = await api("/v1/console/session");
  const views = VIEWS.filter(({ roles }) => roles.some((role) => session.roles.includes(role)));

  const status = h("span.status", { role: "status" });
  const badge = h("span.badge");
  const tab = ({ name, title }) => h("a", { href: `#/${name}` }, title, name === "pending" && badge);
  fill(slot("tabs"), views.map(tab));
  fill(slot("controls"), status, h("button.stop", { onclick: attempt(() => pause({})) }, "Pause all"));
  const logOut = h("button.link", { onclick: attempt(leave) }, "Log out");
  fill(slot("account"), `${session.name}, in the organisation ${session.org}. `, logOut);

  const { signal } = loggedIn;
  live.addEventListener("change", () => showCounts(status, badge), { signal });
  addEventListener("hashchange", () => route(views), { signal });
  if (session.roles.includes("approver")) listen(signal);
  followPauses(signal);
  route(views);
}

/** @param {typeof VIEWS} views */
function route(views) {
  const [, name, argument] = location.hash.split("/");
  const view = views.find((view) => view.name === name) ?? views[0];
  for (const tab of slot("tabs").children) {
    tab.ariaCurrent = tab.hash === `#/${view.name}` ? "page" : null;
  }
  viewing.abort();
  viewing = new AbortController();
  const root = h(`div.${view.name}-view`);
  fill(slot("view"), root);
  const show = async () => view.module.show(root, { signal: viewing.signal, argument });
  show().catch((error) => fill(root, empty("This view cannot be shown", error.message)));
}

/** @param {HTMLElement} status @param {HTMLElement} badge */
function showCounts(status, badge) {
  const waiting = live.pending.size;
  document.title = waiting ? `(${waiting}) Shield` : "Shield";
  badge.textContent = waiting || "";
  status.textContent = live.connected ? "Listening" : "Reconnecting";
  status.classList.toggle("on", live.connected);
}

async function leave() {
  await api("/v1/console/session", { method: "DELETE" });
  showLogin("You have logged out");
}

/** @param {string} title */
function showLogin(title) {
  loggedIn.abort();
  viewing.abort();
  document.title = "Shield";
  for (const id of ["tabs", "controls", "pauses", "account"]) fill(slot(id));
  fill(slot("view"), empty(title, "Run ", h("code", {}, "shield console"), " in a terminal. It opens a link that logs you in."));
}
