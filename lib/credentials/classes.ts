import type { ClassSpec } from '../ini/schema.js';
import { allowAllMatcherClass } from './allow-all.js';
import { hashFormatClasses, hashFormatFactoryClass } from './hash-formats.js';
import { hashServiceClass, randomNumberGeneratorClass } from './hash-service.js';
import { hashedMatcherClasses } from './hashed.js';
import { passwordMatcherClass, passwordServiceClass } from './password-service.js';
import { simpleMatcherClass } from './simple.js';

export const credentialClasses: readonly ClassSpec<unknown>[] = [
  simpleMatcherClass,
  allowAllMatcherClass,
  ...hashedMatcherClasses,
  passwordMatcherClass,
  passwordServiceClass,
  hashServiceClass,
  ...hashFormatClasses,
  hashFormatFactoryClass,
  randomNumberGeneratorClass,
];
