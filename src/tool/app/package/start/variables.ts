import type { Package } from '../../../scan/packages.js';

/** What `npm start` sets, and apps read. */
export function npmVariables({ name, manifest: { version, config } }: Package): Record<string, string> {
  const settings = Object.entries(config ?? {}).map(([key, value]) => [`npm_package_config_${key}`, value]);
  const all = [
    ['npm_package_name', name],
    ['npm_package_version', version],
    ['npm_lifecycle_event', 'start'],
    ...settings,
  ];
  return Object.fromEntries(
    all
      .filter(([, value]) => value !== undefined && typeof value !== 'object')
      .map(([key, value]) => [key, String(value)]),
  );
}
