import type { Format } from '../../runtime/payload/trailer.js';

/** The format that the ending of a payload file asks for. Undefined for any other name. */
export function payloadFormatOf(out: string): Format | undefined {
  if (/\.zip$/i.test(out)) return 'zip';
  return /\.(?:tar\.gz|tgz)$/i.test(out) ? 'tar.gz' : undefined;
}
