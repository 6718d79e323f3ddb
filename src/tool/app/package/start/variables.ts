import type { Package } from '../../../scan/packages.js';

/** A list or an object gives a variable for each of its values, and `false` and `null` give an empty one. */
function flattened(name: string, value: unknown): [string, string][] {
  if (value === undefined) return [];
  if (value === null || value === false) return [[name, '']];
  if (typeof value !== 'object') return [[name, String(value)]];
  return Object.entries(value).flatMap(([key, each]) => flattened(`${name}_${key}`, each));
}

/** What `npm start` sets, and apps read. */
export function npmVariables({ name, manifest: { version, config, engines } }: Package): Record<string, string> {
  const variables = flattened('npm_package', { name, version, config, engines });
  return { ...Object.fromEntries(variables), npm_lifecycle_event: 'start' };
}
