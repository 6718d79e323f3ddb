// A script of package.json as variables and words, where no shell is needed to make sense of it.

export interface ScriptWords {
  env: Record<string, string>;
  words: string[];
}

/** One word, of plain characters and quoted text in which nothing is expanded. */
const WORD = /^(?:[^\s'"\\;&|<>()$`*?#~]|(?<!^)[#~]|'[^']*'|"[^"$`\\]*")+(?=\s|$)/;
/** A shell leaves `*` and `?` in a variable's value. In `--name=*` or `NAME=*` as an argument, they match no file. */
const WITH_VALUE = /^[\w-]+=(?:[^\s'"\\;&|<>()$`]|'[^']*'|"[^"$`\\]*")*(?=\s|$)/;
export const ASSIGNMENT = /^([A-Za-z_]\w*)=/;

/** Undefined for a script that chains, redirects or expands anything. */
export function scriptWords(script: string): ScriptWords | undefined {
  const result: ScriptWords = { env: {}, words: [] };
  if (script.trim().includes('\n')) return undefined;
  for (let rest = script.trim(); rest !== ''; ) {
    const [written] = WORD.exec(rest) ?? WITH_VALUE.exec(rest) ?? [];
    if (written === undefined) return undefined;
    rest = rest.slice(written.length).trimStart();
    const word = written.replace(/'([^']*)'|"([^"]*)"/g, '$1$2');
    const [start, variable] = (result.words.length === 0 && ASSIGNMENT.exec(written)) || [];
    if (start && variable) result.env[variable] = word.slice(start.length);
    else result.words.push(word);
  }
  return result.words.length > 0 ? result : undefined;
}
