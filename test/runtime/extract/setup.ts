import { spawn } from 'node:child_process';
import { readdirSync, symlinkSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { createBox } from '../../../src/runtime/box/box.js';
import { heldFolder, memoryBox } from '../../../src/runtime/box/memory.js';
import { RECORD_NAME } from '../../../src/runtime/box/path.js';
import { readTree } from '../../support/folders.js';

export const POLICIES = ['never', 'if-newer', 'if-unmodified', 'always', 'verbatim'] as const;
export const PAST = Date.UTC(2001, 0, 1);
export const FUTURE = Date.UTC(2037, 0, 1);
export const NOTHING = { written: [], removed: [] };

/** A memory box whose files share an mtime. A path that ends in `/` is an empty folder. */
export function boxOf(files, { mtime = PAST, mode = 0o644, name = 'defaults' } = {}) {
  const box = memoryBox({}, { name });
  for (const [path, content] of Object.entries<string | Buffer>(files)) {
    if (path.endsWith('/')) box.mkdirSync(path);
    else box.writeFileSync(path, content, { mtime, mode });
  }
  return box;
}

/** A box of entries as they stand, with none of the checks that a real source makes. */
export function rawBox(entries) {
  const root = heldFolder(0o755, PAST);
  for (const [name, entry] of entries) root.entries.set(name, entry);
  return createBox('raw', 'memory', () => ({ ...root, children: () => [...root.entries] }));
}

/** The files under a folder, without the record. */
export function filesIn(dir, encoding = 'utf8') {
  const { [RECORD_NAME]: _, ...files } = readTree(dir, encoding);
  return files;
}

export function temporariesIn(dir) {
  return readdirSync(dir, { recursive: true, encoding: 'utf8' }).filter((path) => path.includes('.boxpack-tmp-'));
}

/** A link to a folder, of the sort that Windows lets every user make. */
export function linkFolder(target, path) {
  symlinkSync(target, path, 'junction');
}

export const distUrl = (path) => pathToFileURL(`${import.meta.dirname}/../../../dist/${path}`).href;

/** The arguments with which Node runs `code` as a module that has `fs` and the compiled `boxpack`. */
export function nodeArgs(code) {
  const imports = `import fs from 'node:fs'; import * as boxpack from ${JSON.stringify(distUrl('index.js'))};`;
  return ['--input-type=module', '-e', `${imports}\n${code}`];
}

export function finished(child): Promise<{ status; signal; stdout: string; stderr: string }> {
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].on('data', (data) => {
      output[name] += data;
    });
  }
  return new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (status, signal) => resolve({ status, signal, ...output }));
  });
}

export function runNode(code, options = {}) {
  return finished(spawn(process.execPath, nodeArgs(code), options));
}

export function extractCode(source, dir, overwrite, form = 'extractSync') {
  const [from, to] = [source, dir].map((path) => JSON.stringify(path));
  const box = `boxpack.diskBox(${from}, { name: 'defaults' })`;
  return `console.log(JSON.stringify(await boxpack.${form}(${box}, ${to}, { overwrite: '${overwrite}' })));`;
}
