import { fetchPackage, WORKLOADS } from '../../scripts/workloads.js';

/** The folder of the workload 'site', 'large' or 'many'. */
export function workload(name) {
  return fetchPackage(WORKLOADS[name]);
}
