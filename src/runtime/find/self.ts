// The executable that this process runs from.

import { openPayloadFile, type PayloadFile, withOpenFile } from '../payload/file.js';
import { locatePayload } from '../payload/locate.js';
import type { Payload } from '../payload/payload.js';
import { checkSignature } from '../payload/signature.js';
import { nodeFs } from '../system/builtins.js';

/**
 * Shared by all copies of boxpack in the thread, so that an app reads the very payload that its loader verified.
 * The number goes up when `Payload`, or anything that it hands out, changes shape.
 */
const SELF = /* @__PURE__ */ Symbol.for('boxpack.self.1');

export const isSingleExecutable = (): boolean =>
  !!(process.getBuiltinModule('node:sea') as { isSea(): boolean } | undefined)?.isSea();

/** The executable's path. Started through the dynamic loader, Node takes the loader for it. */
export function selfPath(): string {
  const { execPath } = process;
  const isLoader = /^\/.*\/ld-[^/]*\.so[.\d]*$/.test(execPath);
  if (!isLoader) return execPath;
  const mapped = nodeFs().readFileSync('/proc/self/maps', 'utf8').match(/\/.*/g);
  return mapped?.find((path) => !/\.(?:so[.\d]*|node)$/.test(path)) ?? execPath;
}

const shared = (): { [SELF]?: PayloadFile } => globalThis as { [SELF]?: PayloadFile };

/** The kernel's link leads to the running file even after another has taken its name. */
export function readableSelf(): string {
  const [path, link] = [selfPath(), '/proc/self/exe'];
  return process.platform === 'linux' && path === process.execPath && nodeFs().existsSync(link) ? link : path;
}

/** Whether the running executable has a payload. It parses none of it, which has to wait for the signature. */
export function hasSelfPayload(): boolean {
  const opened = shared()[SELF];
  if (opened) return opened.payload !== undefined;
  return withOpenFile(readableSelf(), (file) => locatePayload(file) !== undefined, selfPath());
}

/** The payload of the running executable, opened once. With the raw `publicKey`, it is signed by that key or throws. */
export function selfPayload(publicKey?: Buffer): Payload | undefined {
  const opened = shared()[SELF];
  if (opened && publicKey) checkSignature(opened.payload?.trailer, publicKey, selfPath());
  shared()[SELF] = opened ?? openPayloadFile(readableSelf(), publicKey, selfPath());
  return shared()[SELF]?.payload;
}
