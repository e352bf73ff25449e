// A rule's reason, reworded for a person. It was written for the agent: what is wrong, and then what to do instead.

import { h } from "./dom.js";

/** The words with which advice to the agent starts. */
const ADVICE = new RegExp(
  `^(${`Add Ask Bind Build Change Check Choose Commit Copy Delete Do Download Draft Encrypt Fetch Find Give Go Install Keep
  Leave Let Listen Name Open Pass Propose Push Put Read Remove Run Save Say Send Set Show Spell Start Stop Tell Try Unpack Use
  Wait Work Write`.split(/\s+/).join("|")}) `,
);

/** The reason without its advice. Its first sentence always stays. @param {string} reason */
export function withoutAdvice(reason) {
  const sentences = reason.split(/(?<=[.?!]) (?=[A-Z])/);
  return sentences.filter((sentence, index) => index === 0 || !ADVICE.test(sentence)).join(" ");
}

/** A paragraph in which what stands between backticks is set as code. @param {string} text */
export function prose(text) {
  return h("p.prose", {}, text.split(/`([^`\n]+)`/).map((part, index) => (index % 2 ? h("code", {}, part) : part)));
}

/** The reasons for a person, and folded beneath them the whole text if that says more. @param {string[]} reasons */
export function forPeople(reasons) {
  const short = reasons.map(withoutAdvice);
  const isCut = short.some((reason, index) => reason !== reasons[index]);
  return [
    [...new Set(short)].map(prose),
    isCut && h("details.fold", {}, h("summary", {}, "What the agent is told"), reasons.map(prose)),
  ];
}
