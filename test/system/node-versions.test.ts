import { describe } from 'vitest';
import { describeApps } from '../support/apps.js';

describe.each(['22', '24', '26'])('on Node %s', (major) => describeApps(['--node', major], major));
