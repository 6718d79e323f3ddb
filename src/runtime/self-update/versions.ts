// The order of versions, as Semantic Versioning 2.0 has it.

const VERSION = /^v?(\d+)\.(\d+)\.(\d+)(?:-([\dA-Za-z-]+(?:\.[\dA-Za-z-]+)*))?(?:\+[\dA-Za-z.-]+)?$/;
const LONGEST = 256;

export const isVersion = (text: unknown): text is string =>
  typeof text === 'string' && text.length <= LONGEST && VERSION.test(text);

function partsOf(version: string): { numbers: string[]; prerelease: string[] } {
  const [, ...parts] = VERSION.exec(version) ?? [];
  return { numbers: parts.slice(0, 3), prerelease: parts[3]?.split('.') ?? [] };
}

export const isPrerelease = (version: string): boolean => partsOf(version).prerelease.length > 0;

/** Numbers go by value, and before words. */
function compareParts(a: string, b: string): number {
  const [isNumber, isOtherNumber] = [/^\d+$/.test(a), /^\d+$/.test(b)];
  if (isNumber && isOtherNumber) return Number(BigInt(a) - BigInt(b));
  if (isNumber !== isOtherNumber) return isNumber ? -1 : 1;
  return Number(a > b) - Number(a < b);
}

function compareLists(a: string[], b: string[]): number {
  const orders = a.slice(0, b.length).map((part, at) => compareParts(part, b[at] as string));
  return orders.find((order) => order !== 0) ?? a.length - b.length;
}

export function isNewer(version: string, than: string): boolean {
  const [a, b] = [partsOf(version), partsOf(than)];
  const order = compareLists(a.numbers, b.numbers);
  if (order !== 0) return order > 0;
  if (b.prerelease.length === 0) return false;
  return a.prerelease.length === 0 || compareLists(a.prerelease, b.prerelease) > 0;
}
