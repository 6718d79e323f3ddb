// What `build` stores in a payload of who the app is, under the key `identity` of its notes.
import type { Payload } from '../payload/payload.js';

/** What only `release` reads lies in this tree, since notes are parsed at every start. */
export const ABOUT_TREE = '.boxpack/about';

export interface Identity {
  /** From the app's package.json, where it has them. */
  name?: string | undefined;
  version?: string | undefined;
  target: string;
  /** The version of Node. */
  node: string;
  /** Whether the loader has a key pinned, which is then the one that has signed the payload. */
  pinsKey?: boolean | undefined;
}

/** Undefined for a payload that `build` did not write, or wrote before it recorded this. */
export const identityOf = (payload: Payload | undefined): Identity | undefined =>
  payload?.notes.identity as Identity | undefined;
