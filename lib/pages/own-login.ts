import { SettingError } from '../ini/schema.js';
import { contentPolicy, type Design } from './layout.js';
import { compileTemplate } from './template.js';

const POLICY = contentPolicy("style-src 'self' 'unsafe-inline'; script-src 'self'; connect-src 'self'; font-src 'self'");

/** The operator's login template: a whole HTML document, which may load assets from its own origin. */
export function ownLogin(source: string, names: readonly string[]): Design {
  if (source.trim() === '') {
    throw new SettingError('the login template is empty', 'docs/pages.md has one to start from', 'loginPage');
  }
  if (source.includes('\uFFFD') || source.includes('\0')) {
    throw new SettingError('some bytes of the login template are not UTF-8', 'save the file as UTF-8', 'loginPage');
  }
  if (/<form\b/i.test(source) && !/method\s*=\s*["']?post\b/i.test(source)) {
    throw new SettingError(
      "the login template's form would put the password in the URL",
      'write <form method="post">',
      'loginPage',
    );
  }
  return { template: compileTemplate(source.replace(/^\uFEFF/, ''), names), policy: POLICY };
}
