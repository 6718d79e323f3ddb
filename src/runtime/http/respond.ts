// The neutral core under `serve` and `fetchHandler`: one function from a request to its answer.
import { rootOf } from '../box/box.js';
import type { Box } from '../box/types.js';
import { isNavigation, NAVIGATION_FIELDS } from './accept.js';
import { createBodyCache } from './cache.js';
import { fileAnswer, type Purpose } from './file-answer.js';
import { memoize } from './memo.js';
import { type Answer, plainAnswer, type Question } from './message.js';
import type { Settings } from './options.js';
import { firstFile, type Resource, route } from './route.js';
import type { Soon } from './soon.js';
import { parseTarget, slashLocation } from './target.js';

/** With `canPass`, a request that is not for this box gets undefined, and is the next handler's. */
export interface Responder {
  (question: Question, canPass: false): Soon<Answer>;
  (question: Question, canPass: boolean): Soon<Answer | undefined>;
}

export function createResponder(box: Box, settings: Settings): Responder {
  rootOf(box);
  const cache = createBodyCache();
  const targetOf = memoize((url: string) => parseTarget(url, settings.prefix));
  const vary = 'Accept-Encoding';
  const missVary = settings.spa.length > 0 ? `${vary}, ${NAVIGATION_FIELDS}` : vary;
  const hook = settings.headers;
  const asItself: Purpose = { status: 200, cacheControl: settings.cacheControl, vary, hook };
  const asHashed: Purpose = { status: 200, cacheControl: 'public, max-age=31536000, immutable', vary, hook };
  const asApp: Purpose = { status: 200, cacheControl: 'no-cache', vary: missVary, hook };
  const asMiss: Purpose = { status: 404, cacheControl: 'no-cache', vary: missVary, hook };

  function foundAnswer(question: Question, resource: Resource, purpose: Purpose): Soon<Answer> {
    if (!question.preset) return fileAnswer(question, resource, purpose, cache);
    const { status, type = resource.type, coding } = question.preset;
    // A maintenance page must not stay in caches for as long as the file that it stands in for.
    const cacheControl = status < 300 ? purpose.cacheControl : 'no-cache';
    return fileAnswer(question, { ...resource, type }, { ...purpose, status, cacheControl, coding }, cache);
  }

  function respond(question: Question, canPass: boolean): Soon<Answer | undefined> {
    const target = targetOf(question.url);
    if (target === 'outside') return canPass ? undefined : plainAnswer(404);
    if (question.method !== 'GET' && question.method !== 'HEAD') {
      return canPass ? undefined : plainAnswer(405, { allow: 'GET, HEAD' });
    }
    if (target === 'malformed') return plainAnswer(400);

    // Taken once: if the box moves on to a new tree, this request still gets the whole of its answer from the old.
    const root = rootOf(box);
    const { path, endsInSlash } = target;
    const found = path !== undefined && route(root, path, endsInSlash, settings);
    if (found) {
      const location = found.isFolder && slashLocation(question.originalUrl);
      if (location) return plainAnswer(301, { location });
      return foundAnswer(question, found, found.isHashed ? asHashed : asItself);
    }

    const mayBeRoute = path !== undefined && settings.spa.length > 0;
    const app = mayBeRoute && isNavigation(question, path) && firstFile(root, settings.spa);
    if (app) return foundAnswer(question, app, asApp);
    if (canPass && !settings.keepsMisses) return undefined;
    const page = firstFile(root, settings.notFound);
    return page ? fileAnswer(question, page, asMiss, cache) : plainAnswer(404, { vary: missVary });
  }

  return respond as Responder;
}
