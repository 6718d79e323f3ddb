import { createServer } from 'node:http';
import { findBox } from 'boxpack';
import { serve } from 'boxpack/http';
import { pages } from './pages.js';

// From source the box holds the templates. In the executable, build.js has put the finished pages in their place.
const found = findBox('site');
const site = found.source === 'disk' ? pages(found) : found;

const server = createServer(serve(site, { extensions: ['html'] }));
server.listen(process.env.PORT ?? 3000, '127.0.0.1', () => {
  console.log(`Serving the ${site.source} box at http://127.0.0.1:${server.address().port}/`);
});
