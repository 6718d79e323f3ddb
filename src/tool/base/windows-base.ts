import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { sha256 } from '../../runtime/box/content.js';
import { boxError, codeOf, quote } from '../../runtime/system/errors.js';
import type { Manifest } from '../scan/packages.js';
import { findCached, listCached, storeCached } from './cached-files.js';
import type { InjectedBase } from './inject.js';
import { removeWithSeal } from './sealed-hash.js';
import { withWindowsResources } from './windows-resources.js';

const PE_HEADER_AT = 60;
const SUBSYSTEM = 92;
const WINDOWS_GUI = 2;

export function readIcon(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw boxError(codeOf(error) ?? 'EIO', `The icon ${quote(path)} cannot be read. Check the path.`, error);
  }
}

/** Windows opens a console for a program of the console subsystem, as Node is, and none for one of this. */
function useWindowsSubsystem(exe: Buffer): void {
  exe.writeUInt16LE(WINDOWS_GUI, exe.readUInt32LE(PE_HEADER_AT) + SUBSYSTEM);
}

/** A Windows base with the app's icon, name and version. The cache keeps the last one of each app. */
export async function brandedBase(
  base: InjectedBase,
  manifest: Manifest,
  { icon, hideConsole }: { icon: Buffer | undefined; hideConsole: boolean },
): Promise<string> {
  const text = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);
  const productName = text(manifest.productName) ?? text(manifest.name);
  const texts = { productName, version: text(manifest.version) };
  if (!icon && !hideConsole && !productName && !texts.version) return base.path;
  const key = `app-${sha256(`${basename(base.path)} ${productName}`).toString('hex', 0, 16)}`;
  const label = sha256(JSON.stringify([texts, hideConsole, icon?.toString('base64')])).toString('hex', 0, 8);
  const cached = findCached(key, label);
  if (cached) return cached.path;
  const isStale = (path: string): boolean => Date.now() - statSync(path).mtimeMs > 3_600_000;
  // A recent one may be in use by a build that runs now.
  for (const { path } of listCached(key)) if (isStale(path)) removeWithSeal(path);
  const stored = await storeCached(key, label, async (work) => {
    const path = join(work, 'base');
    const exe = await withWindowsResources(readFileSync(base.path), { ...texts, icon });
    if (hideConsole) useWindowsSubsystem(exe);
    writeFileSync(path, exe);
    return path;
  });
  return stored.path;
}
