// What stands for npm's links to commands in node_modules/.bin.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Entry } from '../../../runtime/box/entry.js';
import { memoryFile } from '../../../runtime/box/memory.js';
import { isNodeScript } from '../../../runtime/loader/as-node/node-arguments.js';
import { EARLIEST_TIME } from '../../pack/write/archive.js';
import type { Package } from '../../scan/packages.js';
import type { Links } from '../installed/links.js';
import { commandsOf, PLAIN } from './start/commands.js';

/** A script runs with `node`, like a link to it would, and can be given to `node` too. */
function launchers(name: string, target: string, isScript: boolean, isWindows: boolean): [string, string][] {
  const script = `#!/usr/bin/env node\nprocess.argv[1] = require('path').join(__dirname, '../${target}');\nrequire('module').runMain(process.argv[1]);\n`;
  const own: [string, string] = [name, isScript ? script : `#!/bin/sh\nexec "\${0%/*}/../${target}" "$@"\n`];
  const command = `@${isScript ? 'node ' : ''}"%~dp0..\\${target.replaceAll('/', '\\')}" %*\r\n`;
  return isWindows ? [own, [`${name}.cmd`, command]] : [own];
}

/** The files of node_modules/.bin, for the packages in the top node_modules, linked or not. The first to have a name gets it. */
export function commandFiles(layout: Map<string, Package>, links: Links, isWindows: boolean): Map<string, Entry> {
  const files = new Map<string, Entry>();
  const linksTo = (folder: string): string[] => [...links].filter(([, to]) => to === folder).map(([path]) => path);
  const withCommands = [...layout].filter(([, item]) => commandsOf(item).size > 0);
  const placed = withCommands.flatMap(([folder, item]) =>
    [folder, ...linksTo(folder)].map((at) => [at, item] as const),
  );
  for (const [folder, item] of placed) {
    const [, installedAs] = /^node_modules\/((?:@[^/]+\/)?[^/]+)$/.exec(folder) ?? [];
    for (const [name, path] of installedAs ? commandsOf(item) : []) {
      const [real, target] = [join(item.dir, path), `${installedAs}/${path}`];
      if (files.has(name) || name.startsWith('.') || !PLAIN.test(name + target) || !existsSync(real)) continue;
      for (const [file, text] of launchers(name, target, isNodeScript(real), isWindows)) {
        files.set(file, memoryFile(Buffer.from(text), 0o755, EARLIEST_TIME));
      }
    }
  }
  return files;
}
