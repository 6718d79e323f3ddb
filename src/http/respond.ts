// The neutral core under `serve` and `fetchHandler`: one function from a request to its answer.
import { rootOf } from '../box/box.js';
import type { Box } from '../box/types.js';
import { isNavigation, NAVIGATION_FIELDS } from './accept.js';
import { createBodyCache } from './cache.js';
import { fileAnswer, type Purpose } from './file-answer.js';
import { type Answer, plainAnswer, type Question } from './message.js';
import type { Settings } from './options.js';
import { firstFile, route } from './route.js';
import { parseTarget, slashLocation } from './target.js';

/** With `canPass`, a request that is not for this box gets undefined, and is the next handler's. */
export interface Responder {
  (question: Question, canPass: false): Promise<Answer>;
  (question: Question, canPass: boolean): Promise<Answer | undefined>;
}

export function createResponder(box: Box, settings: Settings): Responder {
  rootOf(box);
  const cache = createBodyCache();
  const vary = 'Accept-Encoding';
  const missVary = settings.spa.length > 0 ? `${vary}, ${NAVIGATION_FIELDS}` : vary;
  const asItself: Purpose = { status: 200, cacheControl: settings.cacheControl, vary };
  const asHashed: Purpose = { status: 200, cacheControl: 'public, max-age=31536000, immutable', vary };
  const asApp: Purpose = { status: 200, cacheControl: 'no-cache', vary: missVary };
  const asMiss: Purpose = { status: 404, cacheControl: 'no-cache', vary: missVary };

  async function respond(question: Question, canPass: boolean): Promise<Answer | undefined> {
    const target = parseTarget(question.url, settings.prefix);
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
      return await fileAnswer(question, found, found.isHashed ? asHashed : asItself, settings, cache);
    }

    const mayBeRoute = path !== undefined && settings.spa.length > 0;
    const app = mayBeRoute && isNavigation(question, path) && firstFile(root, settings.spa);
    if (app) return await fileAnswer(question, app, asApp, settings, cache);
    if (canPass && !settings.keepsMisses) return undefined;
    const page = firstFile(root, settings.notFound);
    return page ? await fileAnswer(question, page, asMiss, settings, cache) : plainAnswer(404, { vary: missVary });
  }

  return respond as Responder;
}
