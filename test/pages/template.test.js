import t from 'tap';
import { compileTemplate } from '../../dist/pages/template.js';
import { seeded } from '../support/random.js';

t.test('sections follow their value, and nest', async (t) => {
  const template = compileTemplate('{{#a}}A{{^b}}-{{/b}}{{ b }}{{/a}}{{^a}}none{{/a}}!', ['a', 'b']);
  t.equal(template({ a: true, b: 'x' }), 'Ax!');
  t.equal(template({ a: 'yes', b: false }), 'A-!');
  t.equal(template({ a: '', b: 'x' }), 'none!');
});

t.test('any value stays text, and is never read as a template', async (t) => {
  const random = seeded(1);
  const template = compileTemplate('{{a}}', ['a']);
  const characters = { '&amp;': '&', '&lt;': '<', '&gt;': '>', '&quot;': '"', '&#39;': "'" };
  const values = Array.from({ length: 500 }, () => random.text(['<', '>', '"', "'", '&', '&lt;', '{{a}}', '$&', ' ', '张'], 8));
  t.same(
    values.filter((a) => /[<>"']/.test(template({ a }))),
    [],
  );
  t.same(
    values.map((a) => template({ a }).replace(/&[#\w]+;/g, (entity) => characters[entity])),
    values,
  );
});

t.test('an equals sign before a placeholder is fine inside quotes and in text', async (t) => {
  t.equal(compileTemplate('<a href="/help?lang={{a}}">a = {{a}}</a>', ['a'])({ a: 'x' }), '<a href="/help?lang=x">a = x</a>');
});

t.test('a fault names its line, cause and mend', async (t) => {
  for (const [source, message, mend] of [
    ['a\r\n{{name}}\r\n{{nmae}}', /line 3 .*unknown placeholder "nmae"/, /did you mean "name"/],
    ['{{constructor}}', /unknown placeholder/, /docs\/pages.md/],
    ['{{{name}}}', /starts no placeholder/, /write \{\{name\}\}/],
    ['{{name', /starts no placeholder/, /write/],
    ['\n{{#name}}\n', /line 2 .*never closed/, /\{\{\/name\}\}/],
    ['{{/name}}', /closes nothing/, /open it/],
    ['{{#name}}{{#other}}{{/name}}', /closes nothing/, /\{\{\/other\}\} first/],
    ['<input type="text" value={{name}}>', /without quotes/, /"\{\{name\}\}"/],
  ]) {
    t.throws(() => compileTemplate(source, ['name', 'other']), { message, mend, property: 'loginPage' }, source);
  }
});
