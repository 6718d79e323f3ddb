import { relative } from 'node:path';
import type { PackResult } from '../../pack/pack-executable.js';
import { describeSigner, formatBytes, plural, print } from './output.js';

/** A path from the working folder, unless it lies outside. */
export function shortPath(path: string): string {
  const short = relative('', path);
  return short.startsWith('..') ? path : short || '.';
}

export function printSummary(
  { out, format, boxes, payloadBytes, signer }: Omit<PackResult, 'warnings'>,
  runtime?: string,
  app?: string,
): void {
  const width = Math.max(...boxes.map(({ name }) => name.length));
  for (const { name, files, bytes, packedBytes } of boxes) {
    print(`  ${name.padEnd(width)}  ${plural(files, 'file')}, ${formatBytes(bytes)} -> ${formatBytes(packedBytes)}`);
  }
  const held = [app, !app || boxes.length > 0 ? plural(boxes.length, 'box', 'boxes') : undefined];
  const count = held.filter(Boolean).join(' and ');
  print(
    `${shortPath(out)}: ${runtime ? `${runtime}, ` : ''}${count} in a ${format} payload of ${formatBytes(payloadBytes)}, ${describeSigner(signer)}`,
  );
}
