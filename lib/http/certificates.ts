import { X509Certificate } from 'node:crypto';
import { readNamedFile } from '../ini/files.js';
import type { FileContent } from '../ini/files.js';
import { optional } from '../ini/properties.js';
import { SettingError } from '../ini/schema.js';
import type { ValueProperty } from '../ini/schema.js';

/** A file of PEM certificates. */
export function certificates(help: string): ValueProperty<FileContent | undefined> {
  return optional('file', help, (value) => {
    const found = readNamedFile(value.path());
    try {
      if (found.content.includes('-----BEGIN') && new X509Certificate(found.content)) return found;
    } catch {
      // Reported below.
    }
    throw new SettingError(`${found.path} holds no PEM certificate`, 'name a file with a -----BEGIN CERTIFICATE----- block');
  });
}
