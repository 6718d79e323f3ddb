// Node's modules, each loaded on first use: importing boxpack must cost an app nothing at start-up.

function lazy<T>(id: string): () => T {
  let loaded: T | undefined;
  return () => (loaded ??= process.getBuiltinModule(id) as T);
}

export const nodeCrypto = /* @__PURE__ */ lazy<typeof import('node:crypto')>('node:crypto');
export const nodeFs = /* @__PURE__ */ lazy<typeof import('node:fs')>('node:fs');
export const nodeModule = /* @__PURE__ */ lazy<typeof import('node:module')>('node:module');
export const nodeOs = /* @__PURE__ */ lazy<typeof import('node:os')>('node:os');
export const nodePath = /* @__PURE__ */ lazy<typeof import('node:path')>('node:path');
export const nodeStream = /* @__PURE__ */ lazy<typeof import('node:stream')>('node:stream');
export const nodeUrl = /* @__PURE__ */ lazy<typeof import('node:url')>('node:url');
export const nodeZlib = /* @__PURE__ */ lazy<typeof import('node:zlib')>('node:zlib');
