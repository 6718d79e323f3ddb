// The records of a pax header. tar's own parser splits them at newlines, which a name may hold.

/** Each is `LENGTH KEY=VALUE\n`, where LENGTH counts the bytes of all of it. Undefined if one is malformed. */
export function paxRecords(header: Buffer): Map<string, string> | undefined {
  const records = new Map<string, string>();
  // Some writers count their padding as part of the header.
  for (let at = 0; at < header.length && header[at] !== 0; ) {
    const length = /^\d+(?= )/.exec(header.toString('latin1', at, at + 20))?.[0];
    const end = at + Number(length);
    const record = length && end <= header.length && /^\d+ ([^=]+)=(.*)\n$/s.exec(header.toString('utf8', at, end));
    if (!record) return undefined;
    records.set(record[1] as string, record[2] as string);
    at = end;
  }
  return records;
}
