import { createServer } from 'node:http';
import { findBox, hashed } from 'boxpack';
import { serve } from 'boxpack/http';

const templates = findBox('templates');
const assets = hashed(findBox('public'));
const serveAssets = serve(assets, { prefix: '/assets' });

/** Fills in `{{url css/app.css}}` and `{{integrity css/app.css}}`. */
function render(template) {
  return templates
    .readFileSync(template, 'utf8')
    .replace(/\{\{url (\S+)\}\}/g, (_, path) => `/assets/${encodeURI(assets.nameOf(path))}`)
    .replace(/\{\{integrity (\S+)\}\}/g, (_, path) => assets.integrity(path));
}

const server = createServer((req, res) => {
  if (req.url.split('?')[0] !== '/') return serveAssets(req, res);
  // The page is never cached unchecked, so a browser learns of new asset names at once.
  res.writeHead(200, { 'content-type': 'text/html; charset=utf-8', 'cache-control': 'no-cache' });
  res.end(render('index.html'));
});

server.listen(process.env.PORT ?? 3000, '127.0.0.1', () => {
  console.log(`Serving the ${assets.source} boxes at http://127.0.0.1:${server.address().port}/`);
});
