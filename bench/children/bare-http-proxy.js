import { Agent, createServer } from 'node:http';
import httpProxy from 'http-proxy';

const [port, target] = process.argv.slice(2);
const proxy = httpProxy.createProxyServer({ target, agent: new Agent({ keepAlive: true }) });
proxy.on('error', (error, request, response) => (response.headersSent ? response.destroy() : response.writeHead(502).end()));
createServer((request, response) => proxy.web(request, response)).listen(Number(port), '127.0.0.1');
