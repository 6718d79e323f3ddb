// Versions of Node, and the choice among them.

/** The versions that can be had for each target. */
export type Offers = ReadonlyMap<string, readonly string[]>;
/** The version for each target. */
export type Choice = Record<string, string>;

export function compareVersions(a: string, b: string): number {
  return a.localeCompare(b, 'en', { numeric: true });
}

/** The loader needs `require` of ES modules, and single executables as they are since then. `22` stands for its newest. */
export function isTooOld(version: string): boolean {
  const isBelow = (least: string): boolean => compareVersions(`${version}.99.99`, least) < 0;
  return isBelow('20.19') || (!isBelow('21') && isBelow('22.12'));
}

/** The releases that begin with `wanted` and are new enough. */
export function fitting(wanted: string, versions: readonly string[]): string[] {
  return versions.filter((each) => /^[\d.]+$/.test(each) && `${each}.`.startsWith(`${wanted}.`) && !isTooOld(each));
}

export function newest(versions: readonly string[]): string | undefined {
  return versions.toSorted(compareVersions).at(-1);
}

/** The running version needs no second download, and the user's addons are compiled for it. */
export function best(versions: readonly string[]): string | undefined {
  return versions.includes(process.versions.node) ? process.versions.node : newest(versions);
}

/** The best version that every target has. */
export function commonChoice(offers: Offers): Choice | undefined {
  const lists = [...offers.values()];
  const version = best(lists.flat().filter((each) => lists.every((list) => list.includes(each))));
  return version === undefined ? undefined : Object.fromEntries([...offers.keys()].map((target) => [target, version]));
}
