// What stands for npm's links to commands in node_modules/.bin.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Entry } from '../../../runtime/box/entry.js';
import { memoryFile } from '../../../runtime/box/memory.js';
import { joinPath } from '../../../runtime/box/path.js';
import { isNodeScript } from '../../../runtime/loader/as-node/node-arguments.js';
import { EARLIEST_TIME } from '../../pack/write/archive.js';
import type { Links } from '../installed/links.js';
import type { TargetTree } from '../installed/tree.js';
import { commandsOf, PLAIN } from './start/commands.js';

const AT_TOP = /^node_modules\/((?:@[^/]+\/)?[^/]+)$/;

/** A script runs with `node`, like a link to it would, and can be given to `node` too. */
function launchers(name: string, target: string, isScript: boolean, isWindows: boolean): [string, string][] {
  const script = `#!/usr/bin/env node\nprocess.argv[1] = require('path').join(__dirname, '../${target}');\nrequire('module').runMain(process.argv[1]);\n`;
  const own: [string, string] = [name, isScript ? script : `#!/bin/sh\nexec "\${0%/*}/../${target}" "$@"\n`];
  const command = `@${isScript ? 'node ' : ''}"%~dp0..\\${target.replaceAll('/', '\\')}" %*\r\n`;
  return isWindows ? [own, [`${name}.cmd`, command]] : [own];
}

/** The files of node_modules/.bin, for the packages in the top node_modules, linked or not. The first to have a name gets it. */
export function commandFiles({ layout, root }: TargetTree, links: Links, isWindows: boolean): Map<string, Entry> {
  const files = new Map<string, Entry>();
  const namesOf = (folder: string): string[] =>
    [folder, ...[...links].flatMap(([path, to]) => (to === folder ? [path] : []))].flatMap(
      (path) => AT_TOP.exec(path)?.[1] ?? [],
    );
  for (const [folder, item] of layout) {
    for (const [name, path] of commandsOf(item)) {
      const [installedAs] = namesOf(folder);
      // For another platform, the tree may hold another file there than the disk does.
      const real = root.find(joinPath(folder, path))?.disk?.path ?? join(item.dir, path);
      const target = `${installedAs}/${path}`;
      if (!installedAs || files.has(name) || name.startsWith('.') || !PLAIN.test(name + target) || !existsSync(real))
        continue;
      for (const [file, text] of launchers(name, target, isNodeScript(real), isWindows)) {
        files.set(file, memoryFile(Buffer.from(text), 0o755, EARLIEST_TIME));
      }
    }
  }
  return files;
}
