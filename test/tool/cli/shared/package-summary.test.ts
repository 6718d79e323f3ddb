import { expect, it, vi } from 'vitest';
import { printPackage } from '../../../../src/tool/cli/shared/package-summary.js';
import { shortList } from '../../../../src/tool/cli/shared/short-list.js';

const many = (name) => Array.from({ length: 60 }, (_, at) => name(at));

function printed(summary) {
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  printPackage({ entry: 'a.js', parts: [], leftOut: [], ignoredFiles: [], ...summary });
  const lines = write.mock.calls.map(([line]) => line.trim());
  write.mockRestore();
  return lines.slice(2);
}

it.each([
  [many((at) => `src/a${at}.js`), 'src/people.csv', 'src/*.js (60 files)'],
  [many((at) => `src/p${at}/a.js`), 'config/live.js', 'src/**/*.js (60 files)'],
  [many((at) => `out/words/${at}.json`), 'out/people.json', 'out/words/*.json (60 files)'],
  [many((at) => `out/${at}.json`), 'out/tokens.json', 'out/*.json (60 files)'],
  [many((at) => `app.log.${at}`), 'notes', '*.log.* (60 files)'],
])('counts files that are alike, and names the odd one: %#', (paths, odd, pattern) => {
  expect(shortList([...paths, odd], 10)).toEqual([odd, pattern].sort());
});

it('names what is no code in a folder that is ignored as a whole, and says who ignores it', () => {
  const paths = [...many((at) => `dist/${at}.js`), ...many((at) => `dist/img/${at}.png`), 'dist/people.csv'];
  const ignoredFiles = [
    ...paths.map((path) => ({ path, by: 'git', folder: 'dist/' })),
    { path: 'a.sql', by: '.dockerignore' },
  ];
  expect(printed({ ignoredFiles })).toEqual([
    'packed, though git ignores it: dist/ [img/*.png (60 files), people.csv]',
    'packed, though .dockerignore ignores it: a.sql',
  ]);
});

it('cuts nothing off the list of what was left out', () => {
  const leftOut = [...many((at) => ({ path: `${at}.log`, reason: 'a log' })), { path: 'z.db', reason: 'a database' }];
  expect(printed({ leftOut })).toEqual(['left out, unless you --add it: *.log (60 files) (a log), z.db (a database)']);
});
