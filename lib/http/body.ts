import type { IncomingMessage } from 'node:http';
import { RequestError } from './request.js';

export function hasBody({ headers }: IncomingMessage): boolean {
  const length = headers['content-length'];
  return length === undefined ? headers['transfer-encoding'] !== undefined : Number(length) > 0;
}

/** Reads a small body whole. `onWanted` runs once the declared size has been accepted. */
export function readBody(request: IncomingMessage, limit: number, timeout: number, onWanted?: () => void): Promise<Buffer> {
  const tooLarge = (): RequestError => new RequestError(`The body is larger than ${limit / 1024} KB.`, 413);
  if (Number(request.headers['content-length']) > limit) return Promise.reject(tooLarge());
  onWanted?.();
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const fail = (error: RequestError): void => {
      clearTimeout(timer);
      request.off('data', collect);
      reject(error);
    };
    const collect = (chunk: Buffer): void => {
      size += chunk.length;
      if (size > limit) fail(tooLarge());
      else chunks.push(chunk);
    };
    const timer = setTimeout(() => fail(new RequestError('The body did not arrive in time.', 408)), timeout).unref();
    request
      .on('data', collect)
      .on('error', () => fail(new RequestError('The body broke off.')))
      .on('end', () => {
        clearTimeout(timer);
        resolve(Buffer.concat(chunks));
      });
  });
}
