// The queries of `--find`, by recursive descent as in `review/find/syntax.rs`.

/** @import { Part } from "./catalogue.js" */

/** @typedef {(part: Part) => boolean} Test */
/** @typedef {"(" | ")" | "or" | "and" | "not" | Test} Token */

const DEEPEST = 100;
const QUOTED = String.raw`["“”](?:\\.|[^"“”\\])*["“”]?`;
const TOKEN = new RegExp(
  String.raw`[()]|(${QUOTED}|(?:(?!!=)[^\s()=<>])+)(?:\s*(==|!=|<=|>=|=|<|>)\s*(${QUOTED}|[^\s()]*))?`,
  "gu",
);
/** A number, which the page shows with its unit. */
const NUMBER = /^\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)(?: \D\S*)?\s*$/iu;
const natural = new Intl.Collator("en", { numeric: true, sensitivity: "accent" });

/** @param {string} text */
const number = (text) => Number(NUMBER.exec(text)?.[1]);
/** @param {string} text */
const unquoted = (text) =>
  text.replace(/^["“”](.*?)["“”]?$/su, "$1").replaceAll(/\\(["\\])/gu, "$1");

/** Whether all of `text` matches `pattern`, with `*` and `?`. @type {(pattern: string, text: string) => boolean} */
function matches(pattern, text) {
  let [at, star, resume] = [0, -1, 0];
  for (let letter = 0; letter < text.length;) {
    if (pattern[at] === "*") [star, resume] = [++at, letter];
    else if (pattern[at] === "?" || pattern[at] === text[letter])
      [at, letter] = [at + 1, letter + 1];
    else if (star < 0) return false;
    else [at, letter] = [star, ++resume];
  }
  while (pattern[at] === "*") at++;
  return at === pattern.length;
}

/** All that a word is looked for in, by part. @type {WeakMap<Part, string>} */
const texts = new WeakMap();

/** @type {(word: string) => Test} */
const hasWord = (word) => (part) => {
  let text = texts.get(part);
  if (text === undefined) {
    const values = part.sets.flatMap(([, properties]) => properties.map(([, value]) => value));
    text = [part.name, part.path.join("/"), ...values].join("\n").toLowerCase();
    texts.set(part, text);
  }
  if (!/[*?]/u.test(word)) return text.includes(word);
  return text.split("\n").some((line) => matches(`*${word}*`, line));
};

/** @type {Map<string, (part: Part) => string[]>} */
const OWN_KEYS = new Map([
  ["name", (/** @type {Part} */ part) => [part.name]],
  ["id", (part) => [part.id]],
  ["file", (part) => [part.file]],
  ["path", (part) => [...part.path, part.path.join("/")]],
]);

/** @type {(key: string, operator: string, value: string) => Test} */
function compares(key, operator, value) {
  /** @param {Part} part */
  const properties = (part) =>
    part.sets.flatMap(([set, own]) =>
      own
        .filter(([name]) => `.${set}.${name}`.toLowerCase().endsWith(`.${key}`))
        .map(([, text]) => text),
    );
  const [valuesOf, wanted] = [OWN_KEYS.get(key) ?? properties, number(value)];
  /** @param {string} text */
  const isEqual = (text) =>
    (!OWN_KEYS.has(key) && number(text) === wanted) || matches(value, text.toLowerCase());
  /** @param {string} text */
  const isInOrder = (text) => {
    const areTexts = Number.isNaN(wanted) && Number.isNaN(number(text));
    const order = areTexts ? natural.compare(text, value) : number(text) - wanted;
    return (operator.endsWith("=") && order === 0) || (operator[0] === "<" ? order < 0 : order > 0);
  };
  if (operator === "!=")
    return (part) => valuesOf(part).length > 0 && !valuesOf(part).some(isEqual);
  return (part) => valuesOf(part).some(operator[0] === "=" ? isEqual : isInOrder);
}

/** @type {(match: RegExpExecArray) => Token} */
function token([all, word, operator, value]) {
  if (all === "(" || all === ")" || all === "or" || all === "and" || all === "not") return all;
  if (!operator) return hasWord(unquoted(word));
  if (!value) throw new SyntaxError(`${word}${operator} needs a value after it`);
  return compares(unquoted(word), operator, unquoted(value));
}

/** It throws a `SyntaxError` that can be shown. @type {(query: string) => Test} */
export function parse(query) {
  const tokens = [...query.toLowerCase().matchAll(TOKEN)].map(token).toReversed();
  /** @param {Token} expected */
  const skip = (expected) => tokens.at(-1) === expected && tokens.pop();

  /** @type {(depth: number) => Test} */
  function any(depth) {
    const choices = [all(depth)];
    while (skip("or")) choices.push(all(depth));
    return (part) => choices.some((test) => test(part));
  }
  /** @type {(depth: number) => Test} */
  function all(depth) {
    const terms = [term(depth)];
    while (tokens.length > 0 && tokens.at(-1) !== "or" && tokens.at(-1) !== ")") {
      skip("and");
      terms.push(term(depth));
    }
    return (part) => terms.every((test) => test(part));
  }
  /** @type {(depth: number) => Test} */
  function term(depth) {
    const next = tokens.pop();
    if (depth > DEEPEST) throw new SyntaxError(`it is nested more than ${DEEPEST} deep`);
    if (typeof next === "function") return next;
    if (next !== "not" && next !== "(") throw new SyntaxError("something to find is missing");
    const inside = next === "not" ? term(depth + 1) : any(depth + 1);
    if (next === "not") return (part) => !inside(part);
    if (!skip(")")) throw new SyntaxError("a ( is not closed");
    return inside;
  }
  const test = any(0);
  if (tokens.length > 0) throw new SyntaxError("a ) closes nothing");
  return test;
}
