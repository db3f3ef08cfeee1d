// Users from a JSON file, read on each lookup: { "ada": { "password": "<hash>", "roles": ["admin"], "tokenHash": "<sha-256>" } }
//
//   people = ./json-realm.js
//   people.file = people.json
import { hash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';

/** @type {import('shiro-gateway').Plugin<{ file: string }>} */
export default {
  kind: 'realm',
  properties: { file: 'people.json' },
  create({ file }, { folder }) {
    const people = async () => new Map(Object.entries(JSON.parse(await readFile(resolve(folder, file), 'utf8'))));
    return {
      async findAccount(name) {
        const person = (await people()).get(name);
        return person && { name, password: person.password, locked: person.locked };
      },
      async findGrants(name) {
        return { roles: (await people()).get(name)?.roles };
      },
      async findTokenOwner(token) {
        const digest = hash('sha256', token);
        return [...(await people())].find(([, person]) => person.tokenHash === digest)?.[0];
      },
    };
  },
};
