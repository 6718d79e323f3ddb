import { extractSync, findBox } from 'boxpack';

// From source these are the folders beside this file. In the executable they come from its payload.
const templates = findBox('templates');
const defaults = findBox('defaults');

const name = process.argv[2] ?? 'world';
console.log(templates.readFileSync('greeting.txt', 'utf8').trim().split('{name}').join(name));
console.log(`The templates are of source '${templates.source}'.`);

// An upgrade refreshes these files, unless the user has edited them.
const { written, skipped } = extractSync(defaults, 'hello-config', { overwrite: 'if-unmodified' });
console.log(`hello-config: ${written.length} written, ${skipped.length} left as they were.`);
