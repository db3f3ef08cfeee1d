// Appends events to a file, one JSON object a line.
//
//   trail = ./file-listener.js
//   trail.types = login, logout
//   gateway.listeners = $trail
import { appendFile } from 'node:fs/promises';
import { resolve } from 'node:path';

/** @type {import('shiro-gateway').Plugin<{ file: string, types: string[] }>} */
export default {
  kind: 'listener',
  properties: { file: 'events.jsonl', types: [] },
  create: ({ file, types }, { folder }) => ({
    async onEvent(event) {
      if (types.length === 0 || types.includes(event.type)) await appendFile(resolve(folder, file), `${JSON.stringify(event)}\n`);
    },
  }),
};
