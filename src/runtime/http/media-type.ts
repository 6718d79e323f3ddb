import { mimes } from 'mrmime';
import { memoize } from './memo.js';

/** Types that the web uses and the table lacks, or has in a form that browsers refuse under `nosniff`. */
const AMENDMENTS: Record<string, string> = {
  cjs: 'text/javascript',
  eot: 'application/vnd.ms-fontobject',
  flac: 'audio/flac',
  ico: 'image/x-icon',
  m3u8: 'application/vnd.apple.mpegurl',
  tar: 'application/x-tar',
};

const TEXT = /^text\/|[/+](?:json|xml|toml)$/;
const COMPRESSIBLE = /charset|^application\/(?:wasm|vnd\.ms-fontobject)$|^font\/[ot]tf$|^image\/(?:bmp|x-icon)$/;

/** The Content-Type for a file name, or undefined if its extension is not known. */
export const mediaTypeOf = /* @__PURE__ */ memoize((name: string): string | undefined => {
  const dot = name.lastIndexOf('.');
  const extension = dot < 0 ? '' : name.slice(dot + 1).toLowerCase();
  const table = Object.hasOwn(AMENDMENTS, extension) ? AMENDMENTS : mimes;
  if (!Object.hasOwn(table, extension)) return undefined;
  const type = table[extension] as string;
  return TEXT.test(type) ? `${type}; charset=utf-8` : type;
});

export function isCompressible(mediaType: string): boolean {
  return COMPRESSIBLE.test(mediaType);
}
