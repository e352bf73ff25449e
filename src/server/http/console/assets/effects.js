// An action's text and its effects, with those that a rule objected to marked in both.

import { h } from "./dom.js";
import { count } from "./text.js";

/** The words that an effect starts with, and how much care each calls for. */
const VERBS = [
  ["delete", "bad"], ["opaque", "warn"], ["send data to", "warn"], ["move", "warn"], ["write", "warn"],
  ["connect to", "plain"], ["read", "plain"], ["run", "plain"],
];
/** Past this many effects, those that no rule objected to are folded. */
const UNFOLDED = 8;
/** The causes that are looked for among an action's lines. */
const MOST_MARKED = 50;

/**
 * @param {string[]} phrases
 * @param {number[]} [causes] the indexes of those that a rule objected to
 */
export function effects(phrases, causes = []) {
  const isCause = new Set(causes);
  const all = phrases.map((phrase, index) => ({ ...read(phrase), isCause: isCause.has(index) }));
  const list = (some) =>
    h("ul.effects", {}, some.map(({ label, tone, what, isCause }) =>
      h("li", {}, h(`span.pill.${tone}`, {}, label), h("code", {}, isCause && all.length > 1 ? h("mark.cause", {}, what) : what))));
  if (all.length <= UNFOLDED) return list(all);
  const shown = new Set(isCause.size ? all.filter((effect) => effect.isCause) : all.slice(0, UNFOLDED));
  const rest = all.filter((effect) => !shown.has(effect));
  const kinds = [...Map.groupBy(rest, ({ label }) => label || "other")].map(([label, some]) => `${some.length} ${label}`);
  const summary = h("summary", {}, `${count(rest.length, "more effect")}: ${kinds.join(", ")}`);
  return [list([...shown]), rest.length > 0 && h("details.fold", {}, summary, list(rest))];
}

/**
 * An action's whole text. If it has several lines, those that the causes come from are marked.
 * @param {string} text
 * @param {string[]} [causes] effects, as phrases
 */
export function actionText(text, causes = []) {
  const lines = text.split("\n");
  const marked = new Set(lines.length > 1 ? causes.slice(0, MOST_MARKED).flatMap((cause) => linesOf(cause, lines)) : []);
  if (marked.size === 0) return h("pre.action", {}, text);
  return h("pre.action", {}, lines.map((line, index) => [index > 0 && "\n", marked.has(index) ? h("mark.cause", {}, line) : line]));
}

/** @param {string} phrase */
function read(phrase) {
  const [verb, tone] = VERBS.find(([verb]) => phrase.startsWith(`${verb} `)) ?? ["", "plain"];
  const rest = phrase.slice(verb && verb.length + 1);
  // An opaque effect ends with Shield's own words on why, whose backticks are markup. Those before it are the agent's.
  const what = verb === "opaque" ? rest.replace(/ \([^()]*\)$/, (why) => why.replaceAll("`", "")) : rest;
  return { verb, tone, label: verb === "opaque" ? "not understood" : verb, what };
}

/** The lines that have most of an effect's words, and at least half. Effects do not record where they come from. */
function linesOf(phrase, lines) {
  const { verb, what } = read(phrase);
  const target = what.replace(/ and all beneath it$| \([^()]*\)$/, "");
  // A path is often written from another folder or with a variable, so its last part is all that is sure to be there.
  const isPath = ["read", "write", "delete", "move"].includes(verb);
  const wanted = isPath ? wordsOf(target).slice(-1) : wordsOf(target.replace(/:\d+$/, ""));
  const scores = lines.map((line) => {
    const words = new Set(line.trimStart().startsWith("#") ? [] : wordsOf(line));
    return wanted.filter((word) => words.has(word)).length;
  });
  const best = scores.reduce((most, score) => Math.max(most, score), Math.max(1, wanted.length / 2));
  return scores.flatMap((score, index) => (score === best ? [index] : []));
}

/** @param {string} text */
function wordsOf(text) {
  return text.split(/[\s'"`/;|&()<>:=@]+/).filter(Boolean);
}
