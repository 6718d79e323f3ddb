// Injection into a PE or a Mach-O, where making room means rebuilding tables of the file. postject does that.
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { withOpenFile } from '../../runtime/payload/file.js';
import { messageOf, printable, quote } from '../../runtime/system/errors.js';
import { type MachOCode, readMachOCode } from '../pack/formats/macho-code.js';
import { BLOB_NAME, FUSE, MACHO_SEGMENT } from '../pack/formats/sea-blob.js';
import { runProgram } from '../pack/run-program.js';
import { unsuitable } from './runtimes.js';

/** postject takes 700 MB and blocks its thread, so it gets a process of its own. */
const INJECT = `
  const [postject, base, blob, name, sentinelFuse, machoSegmentName] = process.argv.slice(1);
  require(postject).inject(base, name, require('node:fs').readFileSync(blob), { sentinelFuse, machoSegmentName })
    .catch((error) => { console.error(error.message); process.exitCode = 1; });
`;

/** Where its load command does not fit, postject moves the code and leaves a broken file, with no error. */
export function checkUnmoved(before: MachOCode, after: MachOCode | undefined, label: string): void {
  const moved = before.sections.find((old) => !after?.sections.some((section) => isDeepStrictEqual(section, old)));
  if (!moved && after?.entryPoint === before.entryPoint) return;
  const what = moved ? `the section ${quote(moved.name)}` : 'the entry point';
  throw unsuitable(
    `${quote(label)} has too little room after its load commands: injecting the loader moved ${what}, and the app would crash`,
    'Choose another version with --node, or link Node with `-headerpad 0x1000`',
  );
}

/** Changes the file `base`, which is a copy of the Node at `label`. `node` is one that runs on this machine. */
export async function postject(node: string, base: string, blob: string, label: string): Promise<void> {
  const before = withOpenFile(base, readMachOCode);
  const library = createRequire(import.meta.url).resolve('postject');
  try {
    await runProgram(node, ['-e', INJECT, library, base, blob, BLOB_NAME, FUSE, MACHO_SEGMENT], dirname(base));
  } catch (error) {
    throw unsuitable(`The loader could not be injected into ${quote(label)}: ${printable(messageOf(error))}`);
  }
  if (before) checkUnmoved(before, withOpenFile(base, readMachOCode), label);
}
