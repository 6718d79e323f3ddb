import fc from 'fast-check';
import semver from 'semver';
import { expect, it } from 'vitest';
import { isNewer, isPrerelease, isVersion } from '../../../src/runtime/self-update/versions.js';
import { fuzzing } from '../../support/fuzzing.js';

const number = fc.constantFrom(0, 2, 10);
const version = fc
  .tuple(
    fc.constantFrom('1.0', '1.9', '1.10'),
    number,
    fc.array(fc.oneof(number, fc.constantFrom('rc', 'RC', 'beta', '1a', '-')), { maxLength: 3 }),
    fc.constantFrom('', '+build-1.2'),
  )
  .map(([line, patch, parts, build]) => `${line}.${patch}${parts.length > 0 ? '-' : ''}${parts.join('.')}${build}`);

it('orders versions as the semver package does', () => {
  fc.assert(
    fc.property(version, version, (a, b) => {
      expect([isVersion(a), isPrerelease(a), isNewer(a, b)]).toEqual([true, !!semver.prerelease(a), semver.gt(a, b)]);
    }),
    fuzzing(1500),
  );
});

it.each(['1.0', 'latest', '1.0.0-', '1.0.0\n', '', 1])('takes %j for no version', (text) => {
  expect(isVersion(text)).toBe(false);
});
