// Cuts a template into tokens. Each state is a function that takes some of the source, and gives the next state.
//
//   text      HTML, as it is            include   {path} or {path:
//   set       #name = value;            close     the } of an include
//   insert    +name; or +path:name;

const PATH = /(?:\$|\.\.?)\/[^\s:;{}]+/.source;
const NAME = /[a-zA-Z][\w-]*/.source;
// A mark counts only where the rest of its form follows, so that `#fff;`, `a + b` and `p { ... }` are plain text.
const SET = new RegExp(`#(\\.?)(${NAME})[ \\t]*=[ \\t]*`, 'y');
const INSERT = new RegExp(`\\+(?:(${PATH}):)?(${NAME});`, 'y');
const INCLUDE = new RegExp(`\\{(${PATH})`, 'y');

/** An error at a place in a template. A token is such a place. */
export function templateError({ file, source, offset }, message) {
  const lines = source.slice(0, offset).split('\n');
  return new Error(`${file}:${lines.length}:${[...lines.at(-1)].length + 1}: ${message}`);
}

export function lex(file, source) {
  const tokens = [];
  /** The braces that are open: the token of an include, or undefined for a brace of the text. */
  const open = [];
  let offset = 0;

  const here = () => ({ file, source, offset });
  const emit = (type, place, fields) => tokens[tokens.push({ type, ...place, ...fields }) - 1];

  function take(pattern) {
    pattern.lastIndex = offset;
    const match = pattern.exec(source);
    if (match) offset = pattern.lastIndex;
    return match;
  }

  /** The text of a string in backticks or of an escaped character, if one is next. */
  function takeLiteral() {
    const match = take(/`([^`]*)`|\\(.)/suy);
    if (match) return match[1] ?? match[2];
    if (source[offset] === '`') throw templateError(here(), 'This ` is never closed. Write \\` for a plain one.');
    if (source[offset] === '\\') throw templateError(here(), 'This \\ escapes nothing. Write \\\\ for a plain one.');
    return undefined;
  }

  function inText() {
    if (offset === source.length) return atEnd;
    const text = takeLiteral() ?? take(/[^#+{}`\\]+/y)?.[0];
    if (text === undefined)
      return { '#': atHash, '+': atPlus, '{': atOpeningBrace, '}': atClosingBrace }[source[offset]];
    emit('text', here(), { text });
    return inText;
  }

  function atPlainMark() {
    emit('text', here(), { text: source[offset++] });
    return inText;
  }

  function atHash() {
    const place = here();
    const match = take(SET);
    if (!match) return atPlainMark;
    emit('set', place, { isShared: match[1] === '.', name: match[2], value: '' });
    return inValue;
  }

  function inValue() {
    const token = tokens.at(-1);
    // With its line end, so that a setting leaves no blank line in the page.
    if (take(/[ \t]*;(?:[ \t]*\r?\n)?/y)) return inText;
    const text = takeLiteral() ?? take(/./y)?.[0];
    if (text === undefined) throw templateError(token, `The value of ${token.name} has no end. Add a ; on its line.`);
    token.value += text;
    return inValue;
  }

  function atPlus() {
    const place = here();
    const match = take(INSERT);
    if (!match) return atPlainMark;
    emit('insert', place, { path: match[1], name: match[2] });
    return inText;
  }

  function atOpeningBrace() {
    const place = here();
    const path = take(INCLUDE)?.[1];
    if (!path) {
      open.push(undefined);
      return atPlainMark;
    }
    const hasContent = take(/:\s*/y) !== null;
    if (!hasContent && source[offset] !== '}') throw templateError(here(), `Put a } or a : after ${path}.`);
    open.push(emit('include', place, { path, hasContent }));
    return inText;
  }

  function atClosingBrace() {
    if (!open.pop()) return atPlainMark;
    emit('close', here());
    offset++;
    return inText;
  }

  function atEnd() {
    const unclosed = open.findLast(Boolean);
    if (unclosed)
      throw templateError(unclosed, 'This include is never closed. Add a }, or write \\{ for a plain brace in it.');
    return undefined;
  }

  for (let state = inText; state; ) state = state();
  return tokens;
}
