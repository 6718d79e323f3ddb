// The names under which a module exports its boxes. They are ASCII, so they do not depend on the version of Unicode.

export interface Identifiers {
  exportName: string;
  /** The union of the box's paths. */
  typeName: string;
  /** For file names, and unique on a disk that ignores letter case. */
  slug: string;
}

/** What cannot be imported under its own name, or means something else on an `exports` object. */
const RESERVED = new Set(
  `arguments await break case catch class const continue debugger default delete do else enum eval export extends false
  finally for function if implements import in instanceof interface let new null package private protected public return
  static super switch this throw true try typeof undefined var void while with yield __proto__ __esModule`.split(/\s+/),
);

const capitalized = (word: string): string => word.charAt(0).toUpperCase() + word.slice(1);

/** `mail-templates` is `mailTemplates`, `../public` is `publicBox` and `3d` is `box3d`. */
function identifierOf(name: string): string {
  const [first = 'box', ...others] =
    name
      .normalize('NFD')
      .replace(/[\u0300-\u036f]/g, '')
      .match(/\w+/g) ?? [];
  const joined = first + others.map(capitalized).join('');
  return RESERVED.has(joined) ? `${joined}Box` : joined.replace(/^(?=\d)/, 'box');
}

function claim(taken: Set<string>, wanted: string): string {
  let name = wanted;
  for (let number = 2; taken.has(name); number++) name = `${wanted}_${number}`;
  taken.add(name);
  return name;
}

export function identifiersOf(names: readonly string[]): Map<string, Identifiers> {
  const exported = new Set<string>();
  const slugs = new Set<string>();
  // Names that need no change choose first.
  const ordered = names.toSorted().sort((a, b) => Number(identifierOf(a) !== a) - Number(identifierOf(b) !== b));
  const claimed = ordered.map((name) => ({ name, exportName: claim(exported, identifierOf(name)) }));
  return new Map(
    claimed.map(({ name, exportName }) => {
      const typeName = claim(exported, `${capitalized(exportName)}Path`);
      return [name, { exportName, typeName, slug: claim(slugs, exportName.toLowerCase().slice(0, 40)) }];
    }),
  );
}
