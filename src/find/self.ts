// The executable that this process runs from.
import { nodeFs } from '../box/builtins.js';
import { openPayloadFile } from '../payload/file.js';
import type { Payload } from '../payload/payload.js';
import { checkSignature, signatureError } from '../payload/signature.js';

interface Self {
  payload: Payload | undefined;
  /** The key, in hex, whose signature has been checked. */
  signer: string | undefined;
}

/** Shared by all copies of boxpack in the thread, so that an app reads the very payload that its loader verified. */
const SELF = /* @__PURE__ */ Symbol.for('boxpack.self.1');

export function isSingleExecutable(): boolean {
  return (process.getBuiltinModule('node:sea') as { isSea(): boolean } | undefined)?.isSea() === true;
}

/** The executable's path. Started through the dynamic loader, Node takes the loader for it. */
export function selfPath(): string {
  if (process.platform !== 'linux' || !/\/ld-[^/]*\.so[.\d]*$/.test(process.execPath)) return process.execPath;
  const mapped = nodeFs().readFileSync('/proc/self/maps', 'utf8').match(/\/.*/g);
  return mapped?.find((path) => !/\.(?:so[.\d]*|node)$/.test(path)) ?? process.execPath;
}

/** The payload of the running executable, opened once. With the raw `publicKey`, it is signed by that key or throws. */
export function selfPayload(publicKey?: Buffer): Payload | undefined {
  const shared = globalThis as { [SELF]?: Self };
  const signer = publicKey?.toString('hex');
  const self = shared[SELF];
  if (!self) {
    const path = selfPath();
    // The kernel's link leads to the running file even after another has taken its name.
    const running = path === process.execPath && nodeFs().existsSync('/proc/self/exe') ? '/proc/self/exe' : path;
    const { file, payload } = openPayloadFile(process.platform === 'linux' ? running : path, publicKey, path);
    if (!payload) file.close();
    shared[SELF] = { payload, signer };
    return payload;
  }
  if (publicKey && self.signer !== signer) {
    if (!self.payload) throw signatureError(selfPath(), 'has no payload, and must have a signed one');
    checkSignature(self.payload.trailer, publicKey, self.payload.bytes.label);
    self.signer = signer;
  }
  return self.payload;
}
