// Shows text that an agent wrote so that a reader sees all of it, in the order in which it is meant.

/** Characters that a reader would not see, or that change how others look. Line ends and tabs aside. */
const HIDDEN = String.raw`[[\p{C}--[\n\t]]\p{Default_Ignorable_Code_Point}\p{Zl}\p{Zp}\u2800[\p{Zs}--[ ]]]`;
const RTL_LETTER = String.raw`[\p{L}&&[\p{scx=Hebrew}\p{scx=Arabic}\p{scx=Syriac}\p{scx=Thaana}\p{scx=Nko}]]`;
/** A right-to-left word. Persian spells many words with a joiner or a non-joiner between two letters. */
const RTL_WORD = String.raw`${RTL_LETTER}(?:[\u200c\u200d]?${RTL_LETTER}|[\p{Mn}--${HIDDEN}])*`;
/** An emoji of Unicode's list is matched whole, so the joiners and selectors within it are no hidden characters. */
const SPECIAL = new RegExp(
  String.raw`(?=[^\x00-\x7f]|.\ufe0f)\p{RGI_Emoji}|(?<hidden>${HIDDEN}+)|(?<rtl>${RTL_WORD}(?: ${RTL_WORD})*)`,
  "gv",
);

/**
 * Appends text. Hidden characters are spelt out. Each run of right-to-left words is set apart, so it reads
 * from the right, and the text around it keeps its order.
 * @param {string} text
 * @param {ParentNode} parent
 */
export function spell(text, parent) {
  let done = 0;
  for (const { 0: found, index, groups } of text.matchAll(SPECIAL)) {
    if (!groups.hidden && !groups.rtl) continue;
    parent.append(text.slice(done, index), groups.hidden ? hidden(found) : rightToLeft(found));
    done = index + found.length;
  }
  parent.append(text.slice(done));
}

/** @param {string} characters */
function hidden(characters) {
  const code = (character) => `U+${character.codePointAt(0).toString(16).toUpperCase().padStart(4, "0")}`;
  const textContent = Array.from(characters, code).join(" ");
  return Object.assign(document.createElement("mark"), { className: "hidden", title: "Invisible characters", textContent });
}

/** @param {string} textContent */
function rightToLeft(textContent) {
  return Object.assign(document.createElement("bdi"), { dir: "rtl", textContent });
}

/** @param {number} amount */
export function number(amount) {
  return amount.toLocaleString().replace(/\s/g, " ");
}

/** Such as "1 line" or "2,000 lines". @param {number} amount @param {string} thing */
export function count(amount, thing) {
  return `${number(amount)} ${thing}${amount === 1 ? "" : "s"}`;
}

/** @param {number} microcents */
export function dollars(microcents) {
  const amount = microcents / 1e8;
  return amount.toLocaleString("en-US", { style: "currency", currency: "USD", maximumFractionDigits: amount < 1 ? 4 : 2 });
}
