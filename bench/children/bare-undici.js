import { createServer } from 'node:http';
import { Pool } from 'undici';

const HOP_BY_HOP = new Set([
  'connection',
  'keep-alive',
  'proxy-connection',
  'proxy-authenticate',
  'proxy-authorization',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
  'expect',
]);

/** Drops the fixed hop-by-hop headers, and those that Connection names. */
function endToEnd(raw) {
  const kept = [];
  let named;
  for (let at = 0; at < raw.length; at += 2) {
    const name = raw[at].toLowerCase();
    if (!HOP_BY_HOP.has(name)) kept.push(raw[at], raw[at + 1]);
    else if (name === 'connection' && raw[at + 1] !== 'keep-alive') {
      (named ??= []).push(...raw[at + 1].toLowerCase().split(/\s*,\s*/));
    }
  }
  return named ? kept.filter((_, at) => !named.includes(kept[at - (at % 2)].toLowerCase())) : kept;
}

/** Uses the raw callbacks, the quickest that undici has: the others parse the headers into an object first. */
class Relay {
  constructor(response) {
    this.response = response;
    response.on('close', () => response.writableEnded || this.abort?.());
  }

  onConnect(abort) {
    this.abort = abort;
    if (this.response.destroyed) abort();
  }

  onHeaders(status, raw, resume) {
    this.resume = resume;
    if (status >= 200) this.response.writeHead(status, endToEnd(raw.map((bytes) => bytes.toString('latin1'))));
    return true;
  }

  onData(chunk) {
    if (this.response.write(chunk)) return true;
    this.response.once('drain', this.resume);
    return false;
  }

  onComplete() {
    this.response.end();
  }

  onError() {
    if (this.response.headersSent) this.response.destroy();
    else this.response.writeHead(502).end();
  }
}

const [port, origin] = process.argv.slice(2);
const pool = new Pool(origin);
createServer((request, response) => {
  const { method, url, headers, rawHeaders } = request;
  const body = headers['content-length'] !== undefined || headers['transfer-encoding'] !== undefined ? request : null;
  pool.dispatch({ method, path: url, headers: endToEnd(rawHeaders), body }, new Relay(response));
}).listen(Number(port), '127.0.0.1');
