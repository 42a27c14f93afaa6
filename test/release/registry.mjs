// A registry with one package, `tiny`, whose first answer breaks off. It prints its address.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';

let answers = 0;
const server = createServer(({ url }, response) => {
  if (!url.startsWith('/tiny')) return void response.writeHead(404).end('{}');
  const version = { name: 'tiny', version: '1.0.0', dist: { tarball: `${address()}/tiny.tgz` } };
  const index = { name: 'tiny', 'dist-tags': { latest: '1.0.0' }, versions: { '1.0.0': version } };
  const body = url.endsWith('.tgz') ? readFileSync(process.argv[2]) : Buffer.from(JSON.stringify(index));
  response.writeHead(200, { 'content-length': body.length });
  if (answers++) response.end(body);
  else response.write(body.subarray(0, 20), () => setTimeout(() => response.destroy(), 100));
});
const address = () => `http://127.0.0.1:${server.address().port}`;
server.listen(0, '127.0.0.1', () => console.log(address()));
