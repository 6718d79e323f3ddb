// Archives written field by field, as no library lets a test choose the odd names and attributes that tools write.
import { crc32, deflateRawSync, gzipSync } from 'node:zlib';
import { Header, Pax } from 'tar';

export const SAMPLE_TIME = Date.UTC(2020, 1, 3, 4, 5, 6);
const DOS_TIME = (((40 << 9) | (2 << 5) | 3) << 16) | (4 << 11) | (5 << 5) | 3;

/** Little-endian fields, each as [bytes, value]. */
function fields(...values) {
  return Buffer.concat(
    values.map(([length, value]) => {
      const field = Buffer.alloc(length);
      field.writeUIntLE(value, 0, length);
      return field;
    }),
  );
}

/** A member with a `mode` or a `link` is from Unix, any other from Windows. `name` may be raw bytes. */
export function zipOf(members) {
  const [bodies, records] = [[], []];
  let offset = 0;
  for (const { name, link, content = link ?? '', mode = link && 0o120777, flags = 0, method = 8, ...lies } of members) {
    const [raw, plain] = [Buffer.from(name), Buffer.from(content)];
    const stored = method === 8 ? deflateRawSync(plain) : plain;
    const { crc = crc32(plain), size = plain.length } = lies;
    const sizes = fields([4, crc], [4, stored.length], [4, size], [2, raw.length], [2, 0]);
    const common = [fields([2, 20], [2, flags], [2, method], [4, DOS_TIME]), sizes];
    const place = fields([6, 0], [4, (mode ?? 0) * 0x10000], [4, offset]);
    records.push(fields([4, 0x02014b50], [2, mode ? 0x314 : 0x14]), ...common, place, raw);
    bodies.push(Buffer.concat([fields([4, 0x04034b50]), ...common, raw, stored]));
    offset += bodies.at(-1).length;
  }
  const directory = Buffer.concat(records);
  const count = [2, members.length];
  const end = fields([4, 0x06054b50], [4, 0], count, count, [4, directory.length], [4, offset], [2, 0]);
  return Buffer.concat([...bodies, directory, end]);
}

export function tarOf(members) {
  const blocks = members.flatMap(({ name, content = '', link, hardLink, mode = 0o644, type: given }) => {
    const plain = Buffer.from(content);
    const type = given ?? (link ? 'SymbolicLink' : hardLink ? 'Link' : name.endsWith('/') ? 'Directory' : 'File');
    const about = { path: name, linkpath: link ?? hardLink, size: plain.length, mtime: new Date(SAMPLE_TIME) };
    const header = Buffer.alloc(512);
    const needsPax = new Header({ ...about, type, mode: mode & 0o7777 }).encode(header);
    return [...(needsPax ? [new Pax(about).encode()] : []), header, plain, Buffer.alloc(-plain.length & 511)];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}

export function tarGzOf(members) {
  return gzipSync(tarOf(members));
}
