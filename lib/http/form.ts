import { RequestError } from './request.js';
import type { RequestDescription } from './request.js';

const LARGEST_FORM = 16 * 1024;

interface Form {
  readonly fields: ReadonlyMap<string, string>;
  readonly isJson: boolean;
}

/** Of a repeated field the first counts, as with a servlet. */
function firstOfEach(entries: Iterable<[string, unknown]>): Map<string, string> {
  const fields = new Map<string, string>();
  for (const [name, value] of entries) {
    const scalar = typeof value === 'string' || typeof value === 'boolean' || typeof value === 'number';
    if (scalar && !fields.has(name)) fields.set(name, String(value));
  }
  return fields;
}

async function entriesOf(body: Buffer, type: string, isJson: boolean): Promise<Iterable<[string, unknown]>> {
  if (isJson) return Object.entries(JSON.parse(body.toString()) as object);
  if (/^multipart\/form-data/i.test(type)) return new Response(body, { headers: { 'content-type': type } }).formData();
  return new URLSearchParams(body.toString());
}

/** Reads a urlencoded, multipart or JSON body. */
export async function readForm({ headers, readBody }: RequestDescription): Promise<Form> {
  const type = headers['content-type'] ?? '';
  const isJson = /^application\/(?:[\w.-]+\+)?json\b/i.test(type);
  if (type !== '' && !isJson && !/^(?:application\/x-www-form-urlencoded|multipart\/form-data)\b/i.test(type)) {
    throw new RequestError('The body must be urlencoded, multipart or JSON.');
  }
  if (!readBody) {
    throw new RequestError('The form did not reach the gateway: the front proxy must send login posts straight to it.');
  }
  const body = await readBody(LARGEST_FORM);
  try {
    return { fields: firstOfEach(await entriesOf(body, type, isJson)), isJson };
  } catch {
    // The parser's own message would quote the body, password included.
    throw new RequestError(`The body is not valid ${isJson ? 'JSON' : 'multipart data'}.`);
  }
}
