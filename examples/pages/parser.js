import { lex, templateError } from './lexer.js';

/**
 * A template as a tree. A value holds for the whole file wherever it is set, so the settings are kept apart from
 * `nodes`: in `local` for this file, and in `shared` for the files that it includes too.
 */
export function parse(file, source) {
  const template = { file, local: new Map(), shared: new Map(), nodes: [] };
  const lists = [template.nodes];
  for (const token of lex(file, source)) {
    if (token.type === 'set') {
      const values = token.isShared ? template.shared : template.local;
      if (values.has(token.name)) throw templateError(token, `${token.name} is set twice. Remove one.`);
      values.set(token.name, token);
    } else if (token.type === 'include') {
      const nodes = [];
      lists.at(-1).push({ ...token, nodes });
      lists.push(nodes);
    } else if (token.type === 'close') lists.pop();
    else lists.at(-1).push(token);
  }
  return template;
}
