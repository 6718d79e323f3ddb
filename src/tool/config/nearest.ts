/** The edits between two words, where swapping neighbours counts as one. */
function distance(a: string, b: string): number {
  const rows: number[][] = [];
  const at = (i: number, j: number): number => rows[i]?.[j] ?? Infinity;
  for (let i = 0; i <= a.length; i++) {
    const row = [i];
    rows.push(row);
    for (let j = 1; j <= b.length; j++) {
      const change = at(i - 1, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swap = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? at(i - 2, j - 2) + 1 : Infinity;
      row.push(Math.min(at(i - 1, j) + 1, at(i, j - 1) + 1, change, swap));
    }
  }
  return at(a.length, b.length);
}

/** What other tools call the same things. No count of edits would lead from these to ours. */
const SYNONYMS: Record<string, string[]> = {
  from: ['src', 'source', 'sources', 'dir', 'path', 'paths', 'folder', 'files'],
  exclude: ['ignore'],
  level: ['compression', 'compress'],
  base: ['strip', 'root', 'cwd'],
  out: ['output', 'outfile', 'dest'],
  entry: ['main', 'input'],
  exec: ['executable'],
  boxes: ['assets'],
  find: ['from', 'search'],
  with: ['to', 'replace', 'replacement'],
  win: ['windows', 'win32'],
  'tar.gz': ['tgz', 'tar'],
  cjs: ['commonjs'],
  esm: ['module', 'mjs'],
  darwin: ['mac', 'macos', 'osx'],
};

export function nearest(word: string, choices: readonly string[]): string | undefined {
  const plain = word.trim().toLowerCase().slice(0, 100);
  const cost = (choice: string): number => (SYNONYMS[choice]?.includes(plain) ? 0 : distance(plain, choice));
  return choices.toSorted((a, b) => cost(a) - cost(b))[0];
}
